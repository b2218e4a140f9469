package state

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/ygot/ygot"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"coppice/stp"
	"coppice/stp/spell"
)

// Reader reads one bridge of an agent.
type Reader struct {
	Conn   *grpc.ClientConn
	Target string
}

// Path parses one of the program's own.
func Path(text string) *pb.Path {
	path, err := ygot.StringToStructuredPath(text)
	if err != nil {
		panic(err)
	}
	return path
}

// get returns a value for each match. To have none is no error.
func get[T any](ctx context.Context, r Reader, paths ...string) (values []*T, err error) {
	request := &pb.GetRequest{Prefix: &pb.Path{Target: r.Target}, Type: pb.GetRequest_STATE}
	for _, path := range paths {
		request.Path = append(request.Path, Path(path))
	}
	response, err := pb.NewGNMIClient(r.Conn).Get(ctx, request)
	if status.Code(err) == codes.NotFound && paths[0] != globalPath {
		return []*T{}, nil
	}
	for _, notification := range response.GetNotification() {
		for _, update := range notification.GetUpdate() {
			value := new(T)
			values, err = append(values, value), cmp.Or(err, json.Unmarshal(update.GetVal().GetJsonVal(), value))
		}
	}
	return values, err
}

const globalPath = "/stp/global/state"

var treePaths = map[Protocol]string{STP: "/stp/rstp", RSTP: "/stp/rstp", MSTP: "/stp/mstp/mst-instances/mst-instance", RapidPVST: "/stp/rapid-pvst/vlan"}

// Global reads the bridge's own state.
func (r Reader) Global(ctx context.Context) (*Global, error) {
	global, err := get[Global](ctx, r, globalPath)
	if err != nil || len(global) != 1 {
		return nil, cmp.Or(err, errors.New("the answer is not that of a Coppice agent"))
	}
	return global[0], nil
}

// Bridge reads all but the ports of each tree, which Fill adds.
func (r Reader) Bridge(ctx context.Context) (*Bridge, error) {
	global, err := r.Global(ctx)
	if err != nil {
		return nil, err
	}
	b := &Bridge{Global: *global, Trees: []*Tree{}}
	if b.Ports, err = get[Port](ctx, r, "/stp/interfaces/interface/state"); err != nil || global.Idle() != "" {
		return b, err
	}
	slices.SortStableFunc(b.Ports, func(x, y *Port) int { return cmp.Compare(x.Number, y.Number) })
	regions, err := get[Region](ctx, r, "/stp/mstp/state")
	if b.Region = cmp.Or(regions...); err != nil {
		return nil, err
	}
	b.Trees, err = get[Tree](ctx, r, treePaths[global.Protocol()]+"/state")
	for _, t := range b.Trees {
		t.complete()
	}
	return b, err
}

func (t *Tree) complete() {
	if t.VLAN == 0 {
		t.Name, t.Enabled = TreeName(t.Instance.String()), true
	} else {
		t.Name = TreeName(t.VLAN.Tree().String())
	}
}

// treeEntry is a tree as the model nests it.
type treeEntry struct {
	State      Tree
	Interfaces struct{ Interface []struct{ State *TreePort } }
}

// portsPerGet keeps each answer far within the agent's limit, and each tree is read at one moment.
const portsPerGet = 10_000

// Fill reads the bridge's trees again, with their ports.
func (r Reader) Fill(ctx context.Context, b *Bridge) error {
	protocol := b.Global.Protocol()
	for trees := range slices.Chunk(b.Trees, max(portsPerGet/max(len(b.Ports), 2), 1)) {
		var paths []string
		for _, t := range trees {
			paths = append(paths, treePaths[protocol]+map[Protocol]string{MSTP: fmt.Sprintf("[mst-id=%d]", t.Instance), RapidPVST: fmt.Sprintf("[vlan-id=%d]", t.VLAN)}[protocol])
		}
		entries, err := get[treeEntry](ctx, r, paths...)
		if err != nil || len(entries) != len(trees) {
			return cmp.Or(err, errors.New("the trees changed while they were read; try again"))
		}
		for i, t := range trees {
			*t = entries[i].State
			for _, port := range entries[i].Interfaces.Interface {
				t.Ports = append(t.Ports, port.State)
			}
			slices.SortStableFunc(t.Ports, func(x, y *TreePort) int { return cmp.Compare(x.Number, y.Number) })
			t.complete()
		}
	}
	return nil
}

// History reads the events that the bridge remembers, the oldest first.
func (r Reader) History(ctx context.Context) ([]*Event, error) {
	return get[Event](ctx, r, "/stp/history/event/state")
}

// Port returns the named port, or an error that helps to find it.
func (b *Bridge) Port(name stp.PortName) (*Port, error) {
	var names []string
	for _, port := range b.Ports {
		if names = append(names, string(port.Name)); port.Name == name {
			return port, nil
		}
	}
	return nil, fmt.Errorf("bridge %s has no port %q; it has %s%s", b.Global.Name, name, cmp.Or(strings.Join(names, ", "), "none"), spell.Hint(string(name), names))
}

// Choose keeps the trees that carry some VLANs, or some instances. Both are lists such as 10-20,30, and empty means all.
func (b *Bridge) Choose(vlans, instances string) error {
	var carried, numbered stp.VLANSet
	others := slices.DeleteFunc(strings.Split(instances, ","), func(id string) bool { return id == "0" || id == "" })
	if vlans != "" {
		if err := carried.UnmarshalText([]byte(vlans)); err != nil {
			return err
		}
	}
	switch {
	case b.Global.Idle() != "" || vlans+instances == "":
		return nil
	case instances != "" && b.Region == nil:
		return fmt.Errorf("only MSTP has instances, and the bridge runs %s", b.Global.Protocol())
	case len(others) > 0 && numbered.UnmarshalText([]byte(strings.Join(others, ","))) != nil:
		return fmt.Errorf("%q is not a list of instances such as 0,2-5", instances)
	}
	all, common := NamesOf(b.Trees, false), slices.Contains(strings.Split(instances, ","), "0")
	b.Trees = slices.DeleteFunc(b.Trees, func(t *Tree) bool {
		if instances != "" {
			return !numbered.Has(stp.VLAN(t.Instance)) && (t.Instance != stp.CIST || !common)
		}
		return (b.Region != nil || t.VLAN != 0) && !carried.Has(t.VLAN) && carried.Within(&t.VLANs.VLANSet).Empty()
	})
	if len(b.Trees) == 0 {
		return fmt.Errorf("the bridge has no such tree; it has %s", cmp.Or(all, "none"))
	}
	return nil
}
