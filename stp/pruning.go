package stp

// Outside Rapid PVST+ a port takes part in a tree whatever VLANs it carries. A
// tree can thus choose a root port that lacks a VLAN, and block the port that has it.

// checkPruning finds the VLANs that this has happened to, and warns of new ones.
func (t *tree) checkPruning() {
	var up *treePort
	for _, tp := range t.ports {
		if tp.role == RoleRoot || tp.role == RoleMaster {
			up = tp
		}
	}
	was := t.cutOff
	if t.cutOff = nil; up == nil || !up.link.VLANs.Filtered || t.bridge.vlan != 0 {
		return
	}
	var blocked VLANSet
	for _, tp := range t.ports {
		if tp.role == RoleAlternate {
			blocked.AddSet(&tp.link.VLANs.Allowed)
		}
	}
	cutOff := t.vlans.Within(&blocked).Without(&up.link.VLANs.Allowed)
	if cutOff.Empty() {
		return
	}
	if t.cutOff = new(cutOff); was != nil {
		cutOff = cutOff.Without(was)
	}
	for vlan := range cutOff.All() {
		t.bridge.report(Event{Kind: EventPruned, Tree: t.id, Port: up.link.Number, PortName: up.link.Name, VLAN: vlan})
		break
	}
}
