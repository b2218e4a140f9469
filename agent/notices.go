package agent

import (
	"cmp"
	"maps"
	"slices"
	"sync"

	"coppice/stp"
)

// NoticeKind is something that a management system may want to be told unasked.
type NoticeKind uint8

// The kinds of notice.
const (
	// BecameRoot says that the bridge has been the root of the tree, if only for a moment.
	BecameRoot NoticeKind = iota
	// PortMoved says that a port which may face a bridge has begun or ceased to forward.
	PortMoved
)

// Notice is one or more events of a kind in a tree.
type Notice struct {
	Kind NoticeKind
	Tree stp.TreeID
}

// notices is a set, so it is bounded whether or not anyone takes them.
type notices struct {
	// rootOf has the trees that the bridge is the root of. It belongs to the loop.
	rootOf  map[stp.TreeID]bool
	ready   chan struct{}
	mu      sync.Mutex
	waiting map[Notice]bool
}

func (b *Bridge) notice(event *stp.Event, batch *stp.Batch) {
	n, notice := &b.notices, Notice{PortMoved, event.Tree}
	switch {
	case event.Kind == stp.EventRoot:
		was := n.rootOf[event.Tree]
		if n.rootOf[event.Tree], notice.Kind = event.Port == 0, BecameRoot; was || event.Port != 0 {
			return
		}
	case event.Kind != stp.EventPort || (event.State == stp.Forwarding) == (event.Was == stp.Forwarding) || b.unattended[event.Port]:
		return
	case slices.Contains(batch.Unattended, stp.Unattended{Port: event.Port}): // It was an edge port until now.
		return
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.waiting == nil {
		n.waiting = map[Notice]bool{}
	}
	n.waiting[notice] = true
	select {
	case n.ready <- struct{}{}:
	default:
	}
}

// Noticed receives a value after TakeNotices has gained something to return.
func (b *Bridge) Noticed() <-chan struct{} { return b.notices.ready }

// TakeNotices returns those since the last call, by kind and then by tree. It is for one reader.
func (b *Bridge) TakeNotices() []Notice {
	b.notices.mu.Lock()
	taken := b.notices.waiting
	b.notices.waiting = nil
	b.notices.mu.Unlock()
	return slices.SortedFunc(maps.Keys(taken), func(a, b Notice) int { return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Tree, b.Tree)) })
}
