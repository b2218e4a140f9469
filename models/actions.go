package models

import (
	"errors"
	"fmt"
	"slices"

	"coppice/stp"
)

// The operator's actions, for every management protocol.

func (d *Datastore) act(by Author, what string, action stp.Action, names []string) error {
	if err := by.MayWrite(); err != nil {
		return err
	}
	ports := make([]stp.PortName, len(names))
	for i, name := range names {
		ports[i] = stp.PortName(name)
	}
	if err := d.bridge.Act(action, ports...); err != nil {
		return err
	}
	where := fmt.Sprintf(" on %q", names)
	if len(names) == 0 {
		where = " on every port"
	}
	d.write(entry{by: by, message: what + where})
	return nil
}

// HasPort reports whether the bridge has the port now.
func (d *Datastore) HasPort(name string) bool {
	_, found := d.bridge.Snapshot().Status.PortIndex(stp.PortName(name))
	return found
}

// CheckMigration makes the named ports, or all, try the rapid protocol again.
func (d *Datastore) CheckMigration(by Author, ports ...string) error {
	return d.act(by, "a migration check was made", (*stp.Bridge).CheckMigration, ports)
}

// ClearCounters zeroes the counters of the named ports, or all the bridge's.
func (d *Datastore) ClearCounters(by Author, ports ...string) error {
	return d.act(by, "the counters were cleared", (*stp.Bridge).ClearCounters, ports)
}

// Recover frees a port from the guard that holds it, if any. It returns an
// *Error if that guard lets go only when its cause ends.
func (d *Datastore) Recover(by Author, port string) error {
	if err := by.MayWrite(); err != nil {
		return err
	}
	status := d.bridge.Snapshot().Status
	if at, found := status.PortIndex(stp.PortName(port)); found {
		if guard := status.Ports[at].Hold.Guard; guard != stp.NoGuard && !guard.Recoverable() {
			return &Error{Kind: Conflict, Message: fmt.Sprintf("port %s cannot be freed while the cause lasts, and frees itself when it ends: %s", Printable(port), guard.Explain())}
		}
	}
	return d.act(by, "the guards were cleared", (*stp.Bridge).Recover, []string{port})
}

// RootRequest asks that the bridge become the root of some trees, or the next in line.
type RootRequest struct {
	Secondary bool
	// Instances is for MSTP, and VLANs, a list such as "10-20,30", for Rapid PVST+.
	// With neither, it is instance 0, the one tree, or every VLAN that has a tree.
	Instances []uint32
	VLANs     string
	// Diameter, unless 0, also sets the timers. HelloTime needs it.
	Diameter, HelloTime uint32
}

// SetRoot changes the configuration of all the trees, or of none. A refusal is an *Error.
func (d *Datastore) SetRoot(by Author, request RootRequest) ([]stp.RootPlan, error) {
	defer d.begin()()
	if err := d.mayChange(by); err != nil {
		return nil, err
	}
	status := d.bridge.Snapshot().Status
	trees, err := request.trees(status)
	if err != nil {
		return nil, err
	}
	if max(request.Diameter, request.HelloTime) > 255 {
		return nil, invalid(nil, 0, "the diameter must be in 2..7, and the hello time in 1..10")
	}
	var (
		plans []stp.RootPlan
		edits []Edit
	)
	for _, id := range trees {
		plan, err := status.PlanRoot(id, stp.RootRequest{
			Secondary: request.Secondary, Diameter: stp.Diameter(request.Diameter), HelloTime: stp.Seconds(request.HelloTime),
		})
		if errors.Is(err, stp.ErrNoPriority) {
			return nil, &Error{Kind: Conflict, Message: err.Error()}
		} else if err != nil {
			return nil, invalid(nil, 0, err.Error())
		}
		plans, edits = append(plans, plan), append(edits, rootEdits(status.Config.Protocol, plan)...)
	}
	return plans, d.edit(by, edits)
}

func (r *RootRequest) trees(status *stp.Status) (trees []stp.TreeID, err error) {
	switch protocol := status.Config.Protocol; {
	case status.Config.Off || len(status.Trees) == 0:
		return nil, &Error{Kind: Conflict, Message: "the bridge runs no tree"}
	case len(r.Instances) > 0 && protocol != stp.MSTP:
		return nil, invalid(nil, 0, "only MSTP has instances, and the bridge runs "+protocol.String())
	case r.VLANs != "" && protocol != stp.RapidPVST:
		return nil, invalid(nil, 0, "only Rapid PVST+ has a tree for each VLAN, and the bridge runs "+protocol.String())
	case r.VLANs != "":
		vlans, err := stp.ParseVLANSet(r.VLANs)
		if err != nil {
			return nil, invalid(nil, 0, err.Error())
		}
		for vlan := range vlans.All() {
			trees = append(trees, vlan.Tree())
		}
	case len(r.Instances) > 0:
		for _, id := range slices.Compact(slices.Sorted(slices.Values(r.Instances))) {
			if id > uint32(stp.MaxTreeID) {
				return nil, invalid(nil, 0, fmt.Sprintf("instance %d is refused: it must be in 0..4094", id))
			}
			trees = append(trees, stp.TreeID(id))
		}
	default:
		for _, tree := range status.Trees {
			if !tree.ID.IsInstance() {
				trees = append(trees, tree.ID)
			}
		}
	}
	return trees, nil
}

func rootEdits(protocol stp.Protocol, plan stp.RootPlan) []Edit {
	set := func(container Path, leaf string, value Value) Edit {
		return Edit{Op: Update, Path: container.with("config", leaf), Input: &Input{Kind: InputNumber, Text: value.String()}}
	}
	path := treePath(protocol, plan.Tree)
	edits := []Edit{set(path, "bridge-priority", uintValue(plan.Priority))}
	if protocol == stp.MSTP {
		path = stpPath.with("mstp")
	}
	if t := plan.Timers; t != nil {
		edits = append(edits, set(path, "hello-time", uintValue(t.HelloTime)), set(path, "max-age", uintValue(t.MaxAge)),
			set(path, "forwarding-delay", uintValue(t.ForwardDelay)))
	}
	return edits
}
