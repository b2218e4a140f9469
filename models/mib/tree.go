package mib

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"coppice/agent"
	"coppice/stp"
)

// Bridge is what the MIBs need of a running bridge. *agent.Bridge is one.
type Bridge interface {
	Snapshot() *agent.Snapshot
	Stations() ([]agent.Station, error)
	Interfaces() ([]agent.Interface, error)
	Noticed() <-chan struct{}
	TakeNotices() []agent.Notice
}

// The subtrees of the bridge MIBs.
var (
	mib2         = OID{1, 3, 6, 1, 2, 1}
	dot1dBridge  = mib2.With(17)
	ieeeSpanning = OID{1, 3, 111, 2, 802, 1, 1, 3}
	ieeeMSTP     = OID{1, 3, 111, 2, 802, 1, 1, 6}
)

var (
	vlanObjects = sync.OnceValue(func() []object {
		return sorted(baseObjects(), stpObjects(), stpPortObjects(), forwardingObjects(), qVLANObjects(), qPortObjects(), qForwardingObjects())
	})
	bridgeObjects = sync.OnceValue(func() []object {
		return sorted(vlanObjects(), ieeeTreeObjects(), ieeePortObjects(), cistObjects(), instanceObjects(), cistPortObjects(), instancePortObjects(), regionObjects())
	})
	hostObjects = sync.OnceValue(func() []object { return sorted(systemObjects(), interfaceObjects()) })

	vlanAndHostObjects   = sync.OnceValue(func() []object { return sorted(vlanObjects(), hostObjects()) })
	bridgeAndHostObjects = sync.OnceValue(func() []object { return sorted(bridgeObjects(), hostObjects()) })
)

// Tree is the MIBs of an agent's bridges. It is safe for concurrent use.
type Tree struct{ sources []*source }

// New returns the tree of some bridges. The first is that of the default context.
func New(bridges ...Bridge) *Tree {
	t := &Tree{}
	for _, b := range bridges {
		t.sources = append(t.sources, newSource(b))
	}
	return t
}

// Context is an SNMP context: none for the first bridge, "vlan-N" for one of its
// VLANs, and "BRIDGE" and "BRIDGE-vlan-N" for any bridge.
type Context string

const vlanPrefix = "vlan-"

// Registration is a subtree that is served in a context.
type Registration struct {
	Context Context
	Subtree *OID
}

// Registrations lists what is served now.
func (t *Tree) Registrations() (list []Registration) {
	whole := func(name Context) {
		list = append(list, Registration{name, &dot1dBridge}, Registration{name, &ieeeSpanning}, Registration{name, &ieeeMSTP})
	}
	whole("")
	for i, s := range t.sources {
		whole(Context(s.name))
		for _, vlan := range s.picture().VLANs.List {
			name := vlanPrefix + vlan.ID.String()
			if list = append(list, Registration{Context(s.name + "-" + name), &dot1dBridge}); i == 0 {
				list = append(list, Registration{Context(name), &dot1dBridge})
			}
		}
	}
	return list
}

// Host says what the tree's reader is.
type Host struct {
	// Started is when its sysUpTime was 0.
	Started time.Time
	// Alone adds the system group and IF-MIB, for a reader that has no master agent.
	Alone bool
}

// View is one context at one moment, for one request.
type View struct {
	*picture
	Host
	source  *source
	objects []object
	// vlan is 0 in the context of a whole bridge. tree is the one that it shows, if any.
	vlan stp.VLAN
	tree *stp.TreeStatus
	err  error
}

// Err returns why some of what has been read is missing.
func (v *View) Err() error { return v.err }

// View returns nil if there is no such context.
func (t *Tree) View(context Context, host Host) *View {
	for i, s := range t.sources {
		rest, named := strings.CutPrefix(string(context), s.name)
		number, ofVLAN := strings.CutPrefix(rest, "-"+vlanPrefix)
		if !named && i == 0 {
			number, ofVLAN = strings.CutPrefix(rest, vlanPrefix)
		}
		id, err := strconv.ParseUint(number, 10, 12)
		switch {
		case (named || i == 0) && rest == "":
			return s.view(0, host)
		case (named || i == 0) && ofVLAN && err == nil && id != 0:
			return s.view(stp.VLAN(id), host)
		}
	}
	return nil
}

func (s *source) view(vlan stp.VLAN, host Host) *View {
	v := &View{picture: s.picture(), Host: host, source: s, vlan: vlan}
	v.objects = map[[2]bool]func() []object{
		{true, false}: bridgeObjects, {true, true}: bridgeAndHostObjects, {false, false}: vlanObjects, {false, true}: vlanAndHostObjects,
	}[[2]bool{vlan == 0, host.Alone}]()
	trees := v.Status.Trees
	if _, exists := slices.BinarySearchFunc(v.VLANs.List, vlan, func(has agent.VLAN, id stp.VLAN) int { return cmp.Compare(has.ID, id) }); vlan != 0 && !exists {
		return nil
	}
	switch {
	case !v.Device.Present || len(trees) == 0:
	case vlan == 0:
		v.tree = trees[0]
	case trees[0].ID.VLAN() != 0:
		v.tree = v.Status.Tree(vlan.Tree())
	default:
		v.tree = v.Status.Tree(v.instances()[vlan])
	}
	return v
}

func present(v *View) bool { return v.Device.Present }

func hasTree(v *View) bool { return v.tree != nil }

func runsMSTP(v *View) bool {
	return hasTree(v) && v.Status.Config.Protocol == stp.MSTP && !v.Status.Config.Off
}

func (v *View) since(t stp.Time) Value { return Ticks(time.Since(v.WallTime(t))) }
