package mib

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"coppice/agent"
	"coppice/stp"
)

// gathering is how long notices gather.
const gathering = time.Second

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
	n := notifier{send: send, claims: map[stp.TreeID]time.Time{}, moved: map[stp.TreeID]bool{}}
	for {
		if len(n.claims) == 0 {
			select {
			case <-ctx.Done():
			case <-s.Noticed():
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(gathering):
		}
		notices := s.TakeNotices()
		n.step(notices, s.Snapshot().Status)
	}
}

type notifier struct {
	send func([]Binding)
	sent [len(traps)][]time.Time
	// A bridge is its own root for up to a hello time whenever it starts or loses its way.
	// claims has when each such claim counts. A port that has moved in that tree waits for it.
	claims map[stp.TreeID]time.Time
	moved  map[stp.TreeID]bool
}

func (n *notifier) step(notices []agent.Notice, status *stp.Status) {
	settings := status.Config.Traps
	for _, notice := range notices {
		if notice.Kind == agent.PortMoved && !settings.NoTopologyChange {
			n.moved[notice.Tree] = true
		} else if notice.Kind == agent.BecameRoot && !settings.NoNewRoot {
			n.claims[notice.Tree] = time.Now().Add(status.Config.TreeTimers(notice.Tree).HelloTime.Duration())
		}
	}
	for _, id := range slices.Sorted(maps.Keys(n.claims)) {
		if tree := status.Tree(id); tree == nil || tree.RootPort != 0 {
			delete(n.claims, id)
		} else if !time.Now().Before(n.claims[id]) {
			delete(n.claims, id)
			delete(n.moved, id)
			n.trap(agent.BecameRoot, status, tree)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(n.moved)) {
		if n.claims[id].IsZero() {
			delete(n.moved, id)
			n.trap(agent.PortMoved, status, status.Tree(id))
		}
	}
}

func (n *notifier) trap(kind agent.NoticeKind, status *stp.Status, tree *stp.TreeStatus) {
	n.sent[kind] = slices.DeleteFunc(n.sent[kind], func(at time.Time) bool { return time.Since(at) >= time.Minute })
	if tree == nil || status.Config.Off || len(n.sent[kind]) >= int(status.Config.Traps.PerMinute) {
		return
	}
	n.sent[kind] = append(n.sent[kind], time.Now())
	n.send([]Binding{
		{snmpTrapOID, Value{Kind: ObjectID, OID: traps[kind]}},
		{dot1dBridge.With(1, 1, 0), address(status.Address)},
		{dot1dBridge.With(2, 5, 0), bridgeID(tree.Root)},
	})
}
