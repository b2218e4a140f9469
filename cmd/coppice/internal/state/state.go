// Package state reads a bridge over gNMI into plain types, whose JSON names are the model's.
package state

import (
	"slices"

	"coppice/stp"
)

// Bridge is what has been read of one.
type Bridge struct {
	Global Global `json:"global"`
	// Region is set in MSTP.
	Region *Region `json:"region,omitempty"`
	// Ports are in the order of their numbers, here and in each tree.
	Ports []*Port `json:"ports"`
	Trees []*Tree `json:"trees"`
}

// Global is /stp/global/state.
type Global struct {
	Name            string          `json:"bridge-name"`
	Present         bool            `json:"bridge-present"`
	Enabled         bool            `json:"enabled"`
	Protocols       [1]Protocol     `json:"enabled-protocol"`
	Backend         string          `json:"backend"`
	UserSpace       bool            `json:"user-space-stp"`
	CostMethod      Word            `json:"path-cost-method"`
	BPDUGuard       bool            `json:"bpdu-guard"`
	Recovery        stp.Seconds     `json:"bpduguard-timeout-recovery"`
	BPDUFilter      bool            `json:"bpdu-filter"`
	LoopGuard       bool            `json:"loop-guard"`
	BridgeAssurance bool            `json:"bridge-assurance"`
	EtherChannel    bool            `json:"etherchannel-misconfig-guard"`
	DisputeGuard    bool            `json:"dispute-guard"`
	TCGuard         bool            `json:"tc-guard"`
	PVIDCheck       bool            `json:"pvid-check"`
	HistorySize     stp.HistorySize `json:"history-size"`
	Repairs         uint64          `json:"repairs"`
	LastRepair      string          `json:"last-repair,omitempty"`
	Failure         string          `json:"failure,omitempty"`
}

// Protocol returns the one that is chosen.
func (g *Global) Protocol() Protocol { return g.Protocols[0] }

// Idle says why the bridge has no trees, or nothing if it has.
func (g *Global) Idle() string {
	switch {
	case !g.Present:
		return "Bridge " + g.Name + " does not exist. The agent is waiting for it."
	case g.Failure != "":
		return "The agent has given up bridge " + g.Name + ", and closed its ports: " + g.Failure
	case !g.Enabled:
		return "Bridge " + g.Name + " has spanning tree turned off: every port forwards."
	}
	return ""
}

// Timers are those in force.
type Timers struct {
	HelloTime    stp.Seconds   `json:"hello-time,omitempty"`
	MaxAge       stp.Seconds   `json:"root-max-age,omitempty"`
	ForwardDelay stp.Seconds   `json:"root-forwarding-delay,omitempty"`
	HoldCount    stp.HoldCount `json:"hold-count,omitempty"`
}

// Region is /stp/mstp/state.
type Region struct {
	Name     string   `json:"name"`
	Revision uint16   `json:"revision"`
	Digest   string   `json:"digest"`
	MaxHops  stp.Hops `json:"max-hop"`
	Timers
}

// Hold is that of a guard, if HeldBy is set.
type Hold struct {
	HeldBy           Word     `json:"held-by,omitempty"`
	HeldSince        Time     `json:"held-since,omitzero"`
	NeighbourID      BridgeID `json:"held-neighbor-id,omitempty"`
	NeighbourAddress string   `json:"held-neighbor-address,omitempty"`
}

// Counters count BPDUs.
type Counters struct {
	Sent            uint64 `json:"bpdu-sent"`
	Received        uint64 `json:"bpdu-received"`
	ChangesSent     uint64 `json:"tc-sent"`
	ChangesReceived uint64 `json:"tc-received"`
}

// Port is /stp/interfaces/interface/state.
type Port struct {
	Name              stp.PortName      `json:"name"`
	Number            stp.PortNumber    `json:"port-number"`
	Enabled           bool              `json:"enabled"`
	Protocol          Protocol          `json:"protocol"`
	EdgeMode          Word              `json:"edge-port"`
	Edge              bool              `json:"oper-edge"`
	LinkType          Word              `json:"link-type"`
	Speed             uint64            `json:"speed,omitempty"`
	BondLinks         uint16            `json:"bond-links,omitempty"`
	VLANs             VLANs             `json:"vlan"`
	PVID              stp.VLAN          `json:"pvid,omitempty"`
	Access            bool              `json:"access"`
	Boundary          bool              `json:"boundary"`
	ExternalCost      stp.Cost          `json:"external-cost,omitempty"`
	NeighbourName     string            `json:"neighbor-region-name,omitempty"`
	NeighbourRevision uint16            `json:"neighbor-region-revision,omitempty"`
	NeighbourDigest   string            `json:"neighbor-region-digest,omitempty"`
	DigestSnooping    bool              `json:"digest-snooping"`
	Simulating        bool              `json:"simulating"`
	PreStandard       bool              `json:"pre-standard"`
	Guard             Word              `json:"guard"`
	BPDUGuard         bool              `json:"bpdu-guard"`
	BPDUFilter        bool              `json:"bpdu-filter"`
	BPDUDrop          bool              `json:"bpdu-drop"`
	Network           bool              `json:"network-port"`
	RestrictedRole    bool              `json:"restricted-role"`
	RestrictedTCN     bool              `json:"restricted-tcn"`
	PeerLink          bool              `json:"peer-link"`
	Counters          Counters          `json:"counters"`
	GuardCounters     map[string]uint64 `json:"guard-counters"`
	Malformed         map[string]uint64 `json:"malformed-bpdus"`
	Hold
}

// Differences names the parts of the region's identity in which an MSTP neighbour differs.
func (p *Port) Differences(r *Region) (parts []string) {
	if r == nil || p.NeighbourDigest == "" {
		return nil
	}
	for i, differs := range []bool{p.NeighbourName != r.Name, p.NeighbourRevision != r.Revision, p.NeighbourDigest != r.Digest && !p.DigestSnooping} {
		if differs {
			parts = append(parts, []string{"name", "revision", "digest"}[i])
		}
	}
	return parts
}

// Tree is what the model has under rstp, an MST instance or a VLAN.
type Tree struct {
	Name         TreeName           `json:"tree"`
	Instance     stp.TreeID         `json:"mst-id,omitempty"`
	VLAN         stp.VLAN           `json:"vlan-id,omitempty"`
	Enabled      bool               `json:"enabled"`
	VLANs        VLANs              `json:"vlan,omitzero"`
	CutOff       VLANs              `json:"cut-off-vlan,omitzero"`
	Bridge       BridgeID           `json:"bridge-id"`
	Priority     stp.BridgePriority `json:"bridge-priority"`
	Address      string             `json:"bridge-address"`
	Root         BridgeID           `json:"root-id"`
	RootPriority stp.BridgePriority `json:"designated-root-priority"`
	RootAddress  string             `json:"designated-root-address"`
	RootCost     stp.Cost           `json:"root-cost"`
	RootPort     stp.PortName       `json:"root-port-name,omitempty"`
	RegionalRoot BridgeID           `json:"regional-root-id,omitempty"`
	InternalCost stp.Cost           `json:"internal-root-cost,omitempty"`
	HopsLeft     stp.Hops           `json:"remaining-hops,omitempty"`
	Changes      uint64             `json:"topology-changes"`
	LastChange   Time               `json:"last-topology-change,omitzero"`
	ChangePort   stp.PortName       `json:"last-topology-change-port,omitempty"`
	Timers
	Ports []*TreePort `json:"ports,omitempty"`
}

// Port returns nil if the tree has no such port.
func (t *Tree) Port(name stp.PortName) *TreePort {
	if at := slices.IndexFunc(t.Ports, func(p *TreePort) bool { return p.Name == name }); at >= 0 {
		return t.Ports[at]
	}
	return nil
}

// TreePort is a port's state in a tree.
type TreePort struct {
	Name                   stp.PortName     `json:"name"`
	Role                   Word             `json:"role"`
	State                  Word             `json:"port-state"`
	Cost                   stp.Cost         `json:"cost"`
	Priority               stp.PortPriority `json:"port-priority"`
	Number                 stp.PortNumber   `json:"port-num"`
	Protocol               Protocol         `json:"protocol"`
	Reason                 string           `json:"reason"`
	RoleCause              Word             `json:"role-cause"`
	StateCause             Word             `json:"state-cause"`
	LostOn                 Word             `json:"lost-on,omitempty"`
	DesignatedRoot         BridgeID         `json:"designated-root-id,omitempty"`
	DesignatedCost         stp.Cost         `json:"designated-cost"`
	DesignatedRegionalRoot BridgeID         `json:"designated-regional-root-id,omitempty"`
	DesignatedInternalCost stp.Cost         `json:"designated-internal-cost,omitempty"`
	DesignatedBridge       BridgeID         `json:"designated-bridge-id,omitempty"`
	DesignatedPriority     stp.PortPriority `json:"designated-port-priority"`
	DesignatedNumber       stp.PortNumber   `json:"designated-port-num"`
	Transitions            uint64           `json:"forward-transisitions"`
	Hold
}

// Event is an entry of /stp/history.
type Event struct {
	Sequence         uint64       `json:"sequence,omitempty"`
	Time             Time         `json:"time"`
	Kind             Word         `json:"kind"`
	Tree             TreeName     `json:"tree,omitempty"`
	Port             stp.PortName `json:"port,omitempty"`
	Neighbour        BridgeID     `json:"neighbor-id,omitempty"`
	NeighbourAddress string       `json:"neighbor-address,omitempty"`
	Description      string       `json:"description"`
}
