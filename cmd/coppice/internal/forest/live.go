package forest

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/openconfig/ygot/ytypes"

	"coppice/models/oc"
	"coppice/stp"
)

// Agent is the state that an agent has given, as RFC 7951 JSON.
type Agent struct {
	Name  string
	State []byte
}

// Live reads the states of some agents, and infers the links between them.
func Live(agents []Agent) (Network, error) {
	var (
		n Network
		w wiring
	)
	for _, agent := range agents {
		device := &oc.Device{}
		if err := oc.Unmarshal(agent.State, device, &ytypes.IgnoreExtraFields{}); err != nil {
			return nil, fmt.Errorf("%s: reading the agent's answer: %w", agent.Name, err)
		}
		switch global := device.GetStp().GetGlobal(); {
		case !global.GetBridgePresent():
			return nil, fmt.Errorf("%s: bridge %q does not exist", agent.Name, global.GetBridgeName())
		case global.GetFailure() != "":
			return nil, fmt.Errorf("%s: the agent has given up bridge %q: %q", agent.Name, global.GetBridgeName(), global.GetFailure())
		}
		r := reader{Switch: Switch{Name: agent.Name}, device: device, wiring: &w, vlans: map[string]*stp.VLANSet{}}
		r.read()
		n = append(n, r.Switch)
	}
	if err := w.connect(); err != nil {
		return nil, err
	}
	return n.finish(map[string]string{}), nil
}

// liveTree and livePort are what the model has in common under rstp, each instance and each VLAN.
type liveTree interface {
	GetBridgeAddress() string
	GetBridgePriority() uint16
	GetDesignatedRootAddress() string
	GetRootCost() uint32
}

type livePort interface {
	GetName() string
	GetPortNum() uint16
	GetCost() uint32
	GetRole() oc.E_SpanningTreeTypes_STP_PORT_ROLE
	GetPortState() oc.E_SpanningTreeTypes_STP_PORT_STATE
	GetHeldBy() oc.E_CoppiceSpanningTree_Guard
	GetDesignatedBridgeAddress() string
	GetDesignatedPortNum() uint16
}

type reader struct {
	Switch
	device *oc.Device
	wiring *wiring
	vlans  map[string]*stp.VLANSet
	// regionalRoot is the address of the CIST's, in MSTP.
	regionalRoot string
}

func (r *reader) read() {
	model := r.device.GetStp()
	for name, port := range model.Interface {
		r.vlans[name] = new(vlanSet(port.GetVlan()))
	}
	if rstp := model.GetRstp(); rstp != nil {
		readTree(r, stp.CIST, stp.AllVLANs(), rstp, rstp.Interface)
	}
	if mstp := model.GetMstp(); mstp != nil {
		cist := mstp.GetMstInstance(0)
		r.Region = mstp.GetName()
		_, r.regionalRoot, _ = strings.Cut(cist.GetRegionalRootId(), ".")
		for _, id := range slices.Sorted(maps.Keys(mstp.MstInstance)) {
			tree := mstp.MstInstance[id]
			if b := readTree(r, stp.TreeID(id), vlanSet(tree.GetVlan()), tree, tree.Interface); id == 0 {
				b.InternalCost = stp.Cost(cist.GetInternalRootCost())
			}
		}
	}
	for _, id := range slices.Sorted(maps.Keys(model.Vlan)) {
		readTree(r, stp.VLAN(id).Tree(), stp.NewVLANSet(stp.VLAN(id)), model.Vlan[id], model.Vlan[id].Interface)
	}
}

func vlanSet[T any](items []T) (set stp.VLANSet) {
	for _, item := range items {
		if part, err := stp.ParseVLANSet(fmt.Sprint(item)); err == nil {
			set.AddSet(&part)
		}
	}
	return set
}

func word(value fmt.Stringer) string {
	return strings.ReplaceAll(strings.ToLower(value.String()), "_", "-")
}

func readTree[P livePort](r *reader, id stp.TreeID, vlans stp.VLANSet, tree liveTree, byName map[string]P) *Bridge {
	r.Address = tree.GetBridgeAddress()
	ports := slices.SortedFunc(maps.Values(byName), func(a, b P) int { return cmp.Compare(a.GetPortNum(), b.GetPortNum()) })
	b := Bridge{
		Priority: stp.BridgePriority(tree.GetBridgePriority()), Root: tree.GetDesignatedRootAddress(),
		RootCost: stp.Cost(tree.GetRootCost()), Ports: make([]Port, len(ports)),
	}
	for i, in := range ports {
		shared, port := r.device.GetStp().GetInterface(in.GetName()), &b.Ports[i]
		*port = Port{
			Name: stp.PortName(in.GetName()), Role: Role(word(in.GetRole())), State: State(word(in.GetPortState())),
			Cost: stp.Cost(in.GetCost()), Edge: shared.GetOperEdge(), vlans: cmp.Or(r.vlans[in.GetName()], &stp.VLANSet{}),
		}
		if in.GetHeldBy() != oc.CoppiceSpanningTree_Guard_UNSET {
			port.HeldBy = word(in.GetHeldBy())
		}
		if r.device.GetInterface(in.GetName()).GetOperStatus().String() == "DOWN" {
			port.State = Down
		} else if port.State == "blocking" || port.State == "disabled" {
			port.State = Discarding
		}
		r.wiring.sightings = append(r.wiring.sightings, sighting{
			End: End{Bridge: r.Name, Port: port.Name}, port: port, tree: id,
			own:          portID{r.Address, stp.PortNumber(in.GetPortNum())},
			designated:   portID{in.GetDesignatedBridgeAddress(), stp.PortNumber(in.GetDesignatedPortNum())},
			regionalRoot: r.regionalRoot, boundary: shared.GetBoundary(),
			heard: shared.GetCounters().GetBpduReceived() > 0 || shared.GetPeerLink(),
		})
	}
	r.Trees = append(r.Trees, Membership{ID: id, VLANs: vlans, Bridge: b})
	return &r.Trees[len(r.Trees)-1].Bridge
}
