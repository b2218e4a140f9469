package mib

import (
	"context"
	"slices"
	"sync"
	"time"

	"coppice/agent"
	"coppice/stp"
)

// settling is how long notices gather. A bridge is its own root for a moment whenever it starts or loses its way.
const settling = time.Second

var (
	snmpTrapOID = OID{1, 3, 6, 1, 6, 3, 1, 1, 4, 1, 0}
	traps       = [...]OID{agent.BecameRoot: dot1dBridge.With(0, 1), agent.PortMoved: dot1dBridge.With(0, 2)}
)

// Notify calls send with the bindings of each of BRIDGE-MIB's notifications, but for
// sysUpTime, until ctx ends. They have the bridge's address, and the ID of the
// tree's root, whose extension tells the tree. There is one caller, and send must not wait.
func (t *Tree) Notify(ctx context.Context, send func([]Binding)) {
	var bridges sync.WaitGroup
	defer bridges.Wait()
	for _, s := range t.sources {
		bridges.Go(func() { s.notify(ctx, send) })
	}
}

func (s *source) notify(ctx context.Context, send func([]Binding)) {
	var sent [len(traps)][]time.Time
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.Noticed():
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(settling):
		}
		notices, status := s.TakeNotices(), s.Snapshot().Status
		for kind := range sent {
			sent[kind] = slices.DeleteFunc(sent[kind], func(at time.Time) bool { return time.Since(at) >= time.Minute })
		}
		settings, crowned := status.Config.Traps, map[stp.TreeID]bool{}
		for _, notice := range notices {
			tree := status.Tree(notice.Tree)
			switch {
			case tree == nil || status.Config.Off || len(sent[notice.Kind]) >= int(settings.PerMinute):
			case notice.Kind == agent.BecameRoot && (settings.NoNewRoot || tree.RootPort != 0):
			case notice.Kind == agent.PortMoved && (settings.NoTopologyChange || crowned[tree.ID]):
			default:
				sent[notice.Kind], crowned[tree.ID] = append(sent[notice.Kind], time.Now()), true
				send([]Binding{
					{snmpTrapOID, Value{Kind: ObjectID, OID: traps[notice.Kind]}},
					{dot1dBridge.With(1, 1, 0), address(status.Address)},
					{dot1dBridge.With(2, 5, 0), bridgeID(tree.Root)},
				})
			}
		}
	}
}
