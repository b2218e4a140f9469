package why

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"coppice/cmd/coppice/internal/state"
)

const clearIt = `run "coppice clear guard PORT".`

var guards = map[state.Word]Account{
	"BPDU_GUARD":            {"BPDU guard has shut it: a BPDU arrived where only hosts should be.", "Unplug the bridge that is there, or turn bpdu-guard off for this port. Then " + clearIt},
	"PVST_BPDU_GUARD":       {"PVST BPDU guard has shut it: a PVST+ BPDU arrived.", "Stop PVST+ on the neighbour, and " + clearIt},
	"ETHERCHANNEL_GUARD":    {"EtherChannel guard has shut it: the bond's links lead to separate ports.", "Bundle the links at the far end too, and " + clearIt},
	"PEER_LINK_GUARD":       {"It is shut: BPDUs arrive on the peer link, so the far end is no member of the pair.", "Check the cable, and peer-link at the far end. It opens 30 s after the last BPDU."},
	"DUPLICATE_PORT_NUMBER": {"It is shut: another port is configured with its number.", "Give one of them another port-number."},
	"TYPE_INCONSISTENT":     {"It is an access port, and the neighbour's is a trunk.", "Make both ends trunks, or both access ports. It then opens by itself."},
	"PVID_INCONSISTENT":     {"The two ends have different native VLANs, which would join those VLANs.", "Give both the same PVID. It then opens by itself."},
	"PEER_INCONSISTENT":     {"The neighbour runs PVST+, and PVST simulation is off.", "Turn pvst-simulation on, or move the neighbour to MSTP or RSTP."},
	"SIMULATION_INCONSISTENT": {
		"The neighbour runs PVST+, and another VLAN needs a role that VLAN 1 does not give this port; or other bridges of the region pass PVST+ as data.",
		"Give the region a better root than every VLAN has, or give every other VLAN a better root than VLAN 1's.",
	},
	"LOOP_GUARD":       {"Loop guard holds it: the link is up, but the neighbour's BPDUs have stopped.", "Look for a one-way link or a hung neighbour. If the bridge there has gone for good, " + clearIt},
	"BRIDGE_ASSURANCE": {"Bridge assurance holds it: the neighbour is silent.", "Make both ends network ports, or neither. It opens with the next BPDU."},
	"PAIR_NOT_ROOT":    {"It hears a better root, and a pair of chassis is safe only as the root.", "Give both members one priority, lower than that of any other bridge."},
	"ROOT_GUARD":       {"Root guard holds it: the neighbour offers a path to the root that would block or turn this port.", "Raise the priority of the bridge that claims to be the root, or remove the guard. It opens when the claim ages out."},
	"ROLE_RESTRICTION": {"It has the best path to the root, and restricted-role forbids it to be the root port.", "Remove restricted-role, or restore the path that was meant."},
	"DISPUTE_GUARD":    {"The neighbour forwards with worse information, so it does not hear this port.", "Look for a one-way link, or a BPDU filter at the far end. It opens by itself."},
}

func (s subject) guard() Account {
	a := cmp.Or(guards[s.HeldBy], Account{Why: s.Reason + "."})
	a.Remedy = strings.ReplaceAll(a.Remedy, "PORT\"", string(s.Name)+"\"")
	if neighbour := cmp.Or(string(s.NeighbourID), s.NeighbourAddress); neighbour != "" {
		a.Why += " The neighbour is " + neighbour + "."
	}
	if s.HeldBy == "ROOT_GUARD" {
		a.Why += fmt.Sprintf(" It names the root %s.", s.DesignatedRoot)
	}
	a.Why += " It has been held since " + s.port.HeldSince.Format(time.DateTime) + "."
	if recovery := s.bridge.Global.Recovery; recovery != 0 && s.RoleCause == "SHUT" && strings.Contains(a.Remedy, "clear guard") {
		a.Remedy += fmt.Sprintf(" It also tries again %d s after the last offence.", recovery)
	}
	return a
}
