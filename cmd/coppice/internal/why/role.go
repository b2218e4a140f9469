package why

import (
	"fmt"

	"coppice/cmd/coppice/internal/state"
	"coppice/stp"
)

func (s subject) role() Account {
	switch s.RoleCause {
	case "LINK_DOWN":
		return Account{"The link is down.", fmt.Sprintf("Check the cable and the far end, and: ip link set %s up", s.Name)}
	case "PROTOCOL_OFF":
		return Account{"Spanning tree is turned off here, so the port forwards, even into a loop.", `Remove "enabled: false" from the port or the VLAN.`}
	case "PEER_LINK":
		return Account{Why: "It is the peer link of a pair, which always forwards and takes no part in the protocol."}
	case "BEST_PATH_TO_ROOT":
		return Account{
			fmt.Sprintf("It has this bridge's best path to the root, %s: by way of %s, at %s.", s.tree.Root, s.DesignatedBridge, s.pathCost(s.TreePort)),
			"Give another port a cheaper path, or make this bridge the root.",
		}
	case "BEST_ON_LINK":
		if s.tree.Root == s.tree.Bridge {
			return Account{Why: "This bridge is the root, so it serves each of its links."}
		}
		return Account{Why: fmt.Sprintf("No other bridge on its link offers a better path to the root, %s, than this one does through %s.", s.tree.Root, s.tree.RootPort)}
	case "BETTER_PATH_EXISTS":
		return s.alternate()
	case "OWN_PORT_IS_BETTER":
		return Account{
			fmt.Sprintf("It shares its link with this bridge's own port %s, whose ID, %d.%d, is lower than its %d.%d. Both open would be a loop.",
				s.numbered(s.DesignatedNumber), s.DesignatedPriority, s.DesignatedNumber, s.Priority, s.Number),
			"Unplug one of the two, or give this port the lower port-priority.",
		}
	case "FOLLOWS_CIST":
		return Account{"Its neighbour is outside the region, and on the boundary every instance does as the CIST does.", "Change its role in the CIST, or bring the neighbour into the region."}
	case "OWN_INFORMATION":
		return Account{"What it hears about the root began at this bridge, and is out of date.", "Nothing: that ages out. If it lasts, another bridge has this bridge's address."}
	}
	return Account{Why: s.Reason + "."}
}

func (s subject) numbered(number stp.PortNumber) stp.PortName {
	for _, port := range s.bridge.Ports {
		if port.Number == number {
			return port.Name
		}
	}
	return stp.PortName(fmt.Sprint(number))
}

// cost is a path's cost in one component of the vector, and the setting that adds to it here.
type cost struct {
	beyond, own stp.Cost
	setting     string
}

func (c cost) sum() int64 { return int64(c.beyond) + int64(c.own) }

func (c cost) String() string {
	return fmt.Sprintf("%d (%d + %d for this link)", c.sum(), c.beyond, c.own)
}

// costs returns a port's path between regions, and that inside the region. Outside MSTP there is only the first.
func (s subject) costs(in *state.TreePort) (external, internal cost) {
	port, err := s.bridge.Port(in.Name)
	switch {
	case s.bridge.Region == nil || err != nil:
		return cost{in.DesignatedCost, in.Cost, "cost"}, cost{}
	case s.tree.Instance != stp.CIST:
		return cost{}, cost{in.DesignatedCost, in.Cost, "cost"}
	case port.Boundary:
		return cost{in.DesignatedCost, port.ExternalCost, "external-cost"}, cost{}
	}
	return cost{beyond: in.DesignatedCost}, cost{in.DesignatedInternalCost, in.Cost, "cost"}
}

// deciding returns the cost that the port's own setting adds to.
func (s subject) deciding(in *state.TreePort) cost {
	external, internal := s.costs(in)
	if internal.setting != "" {
		return internal
	}
	return external
}

func (s subject) pathCost(in *state.TreePort) string {
	if external, internal := s.costs(in); internal.setting != "" && external.beyond != 0 {
		return fmt.Sprintf("a cost of %s in the region, and %d beyond it", internal, external.beyond)
	}
	return "a cost of " + s.deciding(in).String()
}

func (s subject) alternate() Account {
	winner := s.tree.Port(s.tree.RootPort)
	if winner == nil {
		return Account{Why: s.Reason + "."}
	}
	opening := Account{Why: fmt.Sprintf("It has a path to the root, %s, by way of %s, which serves the link. Only one such port can forward, and it lost to %s",
		s.tree.Root, s.DesignatedBridge, winner.Name)}
	own, _ := s.costs(s.TreePort)
	other, _ := s.costs(winner)
	cheaper := s.cheaper(winner)
	switch s.LostOn {
	case "ROOT_COST":
		return opening.and(Account{fmt.Sprintf("on the cost to the root: %s against %s.", own, other), cheaper})
	case "INTERNAL_COST":
		return opening.and(Account{fmt.Sprintf("on the cost inside the region: %s against %s.", s.deciding(s.TreePort), s.deciding(winner)), cheaper})
	case "REGIONAL_ROOT_ID":
		return opening.and(Account{fmt.Sprintf("on the regional root: with equal costs between regions, %s leaves the region by the better bridge, %s.", winner.Name, s.tree.RegionalRoot), cheaper})
	case "BRIDGE_ID":
		return opening.and(Account{
			fmt.Sprintf("on the neighbour's ID: both paths cost %d, and %s is lower.", s.deciding(winner).sum(), winner.DesignatedBridge),
			fmt.Sprintf("%s Or give %s a lower bridge-priority than %s has.", cheaper, s.DesignatedBridge, winner.DesignatedBridge),
		})
	case "PORT_ID":
		return opening.and(Account{
			fmt.Sprintf("on the neighbour's port ID: both reach that bridge at the same cost, and its port %d.%d is lower than its %d.%d.",
				winner.DesignatedPriority, winner.DesignatedNumber, s.DesignatedPriority, s.DesignatedNumber),
			fmt.Sprintf("%s Or lower the port-priority of port %d on the neighbour; that of this port does not count.", cheaper, s.DesignatedNumber),
		})
	case "OWN_PORT_ID":
		return opening.and(Account{
			fmt.Sprintf("on its own port ID: both hear the same port, and %d.%d is lower than %d.%d.", winner.Priority, winner.Number, s.Priority, s.Number),
			cheaper + " Or give it the lower port-priority.",
		})
	}
	return Account{Why: s.Reason + "."}
}

// cheaper names the costs at which the port would be the root port.
func (s subject) cheaper(winner *state.TreePort) string {
	own, other := s.deciding(s.TreePort), s.deciding(winner)
	ownExternal, _ := s.costs(s.TreePort)
	otherExternal, _ := s.costs(winner)
	if own.setting == "external-cost" || other.setting == "external-cost" {
		own, other = ownExternal, otherExternal
	}
	lower := fmt.Sprintf("the %s of %s to %d or less", own.setting, s.Name, other.sum()-int64(own.beyond)-1)
	raise := fmt.Sprintf("the %s of %s to %d or more", other.setting, winner.Name, own.sum()-int64(other.beyond)+1)
	canLower, canRaise := own.setting != "" && other.sum()-int64(own.beyond) > 1, other.setting != "" && own.sum()-int64(other.beyond) < int64(stp.MaxCost)
	switch {
	case canLower && canRaise:
		return "Set " + lower + ", or " + raise + "."
	case canLower:
		return "Set " + lower + "."
	case canRaise:
		return "Set " + raise + "."
	}
	return "No cost on this bridge is enough: change those nearer the root."
}

// waiting explains a state that the role alone does not.
func (s subject) waiting() Account {
	timers := s.tree.Timers
	if s.bridge.Region != nil {
		timers = s.bridge.Region.Timers
	}
	return map[state.Word]Account{
		"EDGE_PORT":      {Why: "It is an edge port: no bridge has been heard there."},
		"WAS_EDGE_PORT":  {Why: "It opened as an edge port, and has since heard a bridge."},
		"AGREED":         {Why: "It opened when the neighbour agreed."},
		"TIMERS_EXPIRED": {Why: "It opened when the forward delays ran out, with no agreement."},
		"AWAITING_AGREEMENT": {
			"It waits for the neighbour to agree, or else for the timers.", "If only hosts are there, set edge-port to EDGE_ENABLE, and it opens at once.",
		},
		"AWAITING_TIMERS": {fmt.Sprintf("No agreement can come, so it waits for the timers: the forward delay is %d s.", timers.ForwardDelay), "Wait."},
		"LISTENING":       {"It has yet to hear all that its neighbour has to say.", "Wait some hello times. A network-port needs a neighbour that sends BPDUs."},
		"AWAITING_WAY_OUT": {
			"Its neighbour takes another way out of the region, so to open could join two exits.", "If it lasts, take root guard or role restriction off the links inside the region.",
		},
		"DISPUTED":     guards["DISPUTE_GUARD"],
		"HEARS_ITSELF": {"Its own BPDUs come back to it, so there is a loop behind it.", "Find the looped cable in what is plugged in there."},
		"ROOT_TOO_FAR": {"The root is as many hops away as its max age, so the legacy neighbour would ignore this port.", "Raise max-age on the root, or move the root nearer."},
	}[s.StateCause]
}
