package decode

import (
	"errors"
	"fmt"
	"time"

	"coppice/models"
	"coppice/stp"
	"coppice/stp/bpdu"
)

// Record is one BPDU. Its JSON form is documented.
type Record struct {
	// Frame counts all the capture's packets from 1, as Wireshark does.
	Frame     uint64    `json:"frame"`
	Time      time.Time `json:"time"`
	Interface string    `json:"interface,omitempty"`
	Source    string    `json:"source"`
	// Kind is a bpdu.Kind or "malformed", which has a Fault and a Reason.
	Kind   string `json:"kind"`
	Fault  string `json:"fault,omitempty"`
	Reason string `json:"reason,omitempty"`

	Version     *bpdu.Version `json:"version,omitempty"`
	PVST        bool          `json:"pvst,omitempty"`
	Provider    bool          `json:"provider,omitempty"`
	PreStandard bool          `json:"pre_standard,omitempty"`
	Tag         stp.VLAN      `json:"tag,omitempty"`
	// VLAN is the one that a PVST+ BPDU says that it was sent in.
	VLAN stp.VLAN `json:"vlan,omitempty"`
	*Message
	*Timers
	Region    *Region    `json:"region,omitempty"`
	Instances []Instance `json:"instances,omitempty"`

	// tagLost is set if the kind of capture drops tags, so that the lack of one says nothing.
	tagLost bool
}

// Message is what a BPDU says of one tree.
type Message struct {
	Role     string   `json:"role,omitempty"`
	Flags    []string `json:"flags"`
	Root     string   `json:"root_id"`
	RootCost stp.Cost `json:"root_cost"`
	Bridge   string   `json:"bridge_id"`
	Port     string   `json:"port_id"`
	// RegionalRoot and InternalCost are the CIST's. They and RemainingHops are in MST BPDUs only.
	RegionalRoot  string    `json:"regional_root_id,omitempty"`
	InternalCost  *stp.Cost `json:"internal_root_cost,omitempty"`
	RemainingHops *stp.Hops `json:"remaining_hops,omitempty"`
}

// Timers are in seconds.
type Timers struct {
	MessageAge   float64 `json:"message_age"`
	MaxAge       float64 `json:"max_age"`
	HelloTime    float64 `json:"hello_time"`
	ForwardDelay float64 `json:"forward_delay"`
}

// Instance is the message of an MST instance.
type Instance struct {
	ID stp.TreeID `json:"mst_id"`
	Message
}

// Region is an MST configuration identifier.
type Region struct {
	Name     string        `json:"name"`
	Revision bpdu.Revision `json:"revision"`
	Digest   string        `json:"digest"`
	Format   uint8         `json:"format_selector,omitempty"`
}

func regionOf(id *bpdu.RegionID) Region {
	return Region{models.Printable(id.Name.String()), id.Revision, id.Digest.String(), id.Format}
}

var reasons = [bpdu.FaultCount]string{
	bpdu.FaultTruncated:   "it is shorter than its length field or its type requires",
	bpdu.FaultDestination: "it is not sent to an address of spanning tree",
	bpdu.FaultTagged:      "an IEEE BPDU may not have a VLAN tag",
	bpdu.FaultLLC:         "its LLC header is not the one that goes with its address",
	bpdu.FaultProtocol:    "its protocol identifier is not 0",
	bpdu.FaultType:        "its type is unknown, or not one that its version has",
	bpdu.FaultExpired:     "its message age has reached its max age",
	bpdu.FaultOrigin:      "a PVST+ BPDU must name the VLAN that it was sent in",
}

// read fills the record, and f too if it reports true.
func (r *Record) read(f *bpdu.Frame, data []byte, lost int) bool {
	r.Source = bpdu.Address(data[6:]).String()
	if fault, bad := errors.AsType[bpdu.Fault](f.Decode(data)); bad {
		r.Kind, r.Fault, r.Reason = "malformed", fault.String(), reasons[fault]
		if fault == bpdu.FaultTruncated && lost > 0 {
			r.Reason = fmt.Sprintf("the capture left out its last %d bytes; use a greater snap length", lost)
		}
		return false
	}
	r.Kind, r.Version, r.PVST, r.Provider, r.PreStandard, r.Tag, r.VLAN = f.Kind.String(), new(f.Version), f.PVST, f.Provider, f.PreStandard, f.Tag(), f.Origin
	if f.Kind == bpdu.TCN {
		return true
	}
	r.Timers = &Timers{f.MessageAge.Duration().Seconds(), f.MaxAge.Duration().Seconds(), f.HelloTime.Duration().Seconds(), f.ForwardDelay.Duration().Seconds()}
	r.Message = &Message{Root: f.Root.String(), RootCost: f.RootCost, Bridge: f.Sender().String(), Port: f.Port.String()}
	if f.Kind == bpdu.Config {
		r.Flags = flagNames(f.Flags&(bpdu.TopologyChange|bpdu.TopologyChangeAck), "tc-ack")
	} else {
		r.Role, r.Flags = f.Flags.Role().String(), flagNames(f.Flags, "tc-ack")
	}
	if f.Kind == bpdu.MST {
		r.Region, r.RegionalRoot, r.InternalCost, r.RemainingHops = new(regionOf(&f.Region)), f.Bridge.String(), new(f.InternalCost), new(f.RemainingHops)
	}
	for _, m := range f.Instances {
		id, role := m.RegionalRoot.Tree(), m.Flags.Role().String()
		if m.Flags.Role() == bpdu.RoleUnknown {
			role = stp.RoleMaster.String()
		}
		r.Instances = append(r.Instances, Instance{id, Message{
			Role: role, Flags: flagNames(m.Flags, "master"), Root: m.RegionalRoot.String(), RootCost: m.InternalCost, RemainingHops: new(m.RemainingHops),
			Bridge: bpdu.NewBridgeID(m.BridgePriority, id, f.CISTBridge.Address()).String(), Port: bpdu.NewPortID(m.PortPriority, f.Port.Number()).String(),
		}})
	}
	return true
}

// flagNames goes by the bits. The name of the highest depends on where it is.
func flagNames(flags bpdu.Flags, highest string) []string {
	names := []string{}
	for bit, name := range []string{"tc", "proposal", "", "", "learning", "forwarding", "agreement", highest} {
		if name != "" && flags.Has(1<<bit) {
			names = append(names, name)
		}
	}
	return names
}
