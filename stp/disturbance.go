package stp

// Disturbance is why a change of configuration makes a tree reconverge.
type Disturbance struct {
	Tree  TreeID
	Cause DisturbanceCause
	// Closes are the forwarding ports that stop at once, or at the next BPDU.
	Closes []PortName
}

// DisturbanceCause is the first thing that differs.
type DisturbanceCause uint8

// The causes, the widest first.
const (
	TreeBegins DisturbanceCause = iota
	TreeEnds
	NewProtocol
	NewRegion
	NewBridgeID
	NewRootPath
	PortChanges
	PortStopsHearing
	undisturbed
)

func (c DisturbanceCause) String() string {
	return nameOf(c, "the tree begins", "the tree ends", "the protocol changes", "the region changes", "the bridge's ID changes",
		"the path to the root changes", "a port's ID, role or state changes", "a port that hears a bridge gets BPDU guard, filter or drop")
}

// Disturbances compares a status with the one just after Configure, which has the same ports.
func (s *Status) Disturbances(after *Status) (list []Disturbance) {
	for _, was := range s.Trees {
		if after.Tree(was.ID) == nil {
			list = append(list, Disturbance{Tree: was.ID, Cause: TreeEnds})
		}
	}
	for _, is := range after.Trees {
		if was := s.Tree(is.ID); was == nil {
			list = append(list, Disturbance{Tree: is.ID, Cause: TreeBegins})
		} else if d := s.disturbance(after, was, is); d.Cause != undisturbed {
			list = append(list, d)
		}
	}
	return list
}

func (s *Status) disturbance(after *Status, was, is *TreeStatus) Disturbance {
	d := Disturbance{Tree: is.ID, Cause: undisturbed}
	note := func(cause DisturbanceCause, differs bool) {
		if differs {
			d.Cause = min(d.Cause, cause)
		}
	}
	note(NewProtocol, s.Config.Protocol != after.Config.Protocol || s.Config.Off != after.Config.Off)
	note(NewRegion, s.Region != after.Region)
	note(NewBridgeID, was.Bridge != is.Bridge)
	note(NewRootPath, was.Root != is.Root || was.RootCost != is.RootCost || was.InternalCost != is.InternalCost || was.RootPort != is.RootPort)
	for i, port := range after.Ports {
		x, y := &was.Ports[i], &is.Ports[i]
		hears := x.Role == RoleRoot || x.Role == RoleAlternate || x.Role == RoleBackup || x.Role == RoleMaster
		note(PortChanges, port.Up && (x.ID != y.ID || x.Role != y.Role || x.State != y.State))
		note(PortStopsHearing, hears && (port.BPDUGuard || port.BPDUFilter || after.Config.Ports[port.Name].BPDUDrop))
		if x.State == Forwarding && (y.State != Forwarding || hears && port.BPDUGuard) {
			d.Closes = append(d.Closes, port.Name)
		}
	}
	return d
}
