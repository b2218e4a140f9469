// Package show prints a bridge's state for an operator. It reads only what gNMI gives.
package show

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/openconfig/ygot/ytypes"

	"coppice/models/oc"
)

// JSON prints the state, given as RFC 7951 JSON, with indentation.
func JSON(out io.Writer, state []byte) error {
	var text bytes.Buffer
	if err := json.Indent(&text, state, "", "  "); err != nil {
		return err
	}
	_, err := fmt.Fprintln(out, &text)
	return err
}

// tree is what the model has in common under rstp, each MST instance and each VLAN.
type tree interface {
	GetBridgeId() string
	GetBridgePriority() uint16
	GetBridgeAddress() string
	GetRootId() string
	GetDesignatedRootPriority() uint16
	GetDesignatedRootAddress() string
	GetRootCost() uint32
	GetRootPortName() string
	GetTopologyChanges() uint64
	GetLastTopologyChange() uint64
	GetLastTopologyChangePort() string
}

type timers interface {
	GetHelloTime() uint8
	GetRootMaxAge() uint8
	GetRootForwardingDelay() uint8
	GetHoldCount() uint8
}

type treePort interface {
	GetName() string
	GetRole() oc.E_SpanningTreeTypes_STP_PORT_ROLE
	GetPortState() oc.E_SpanningTreeTypes_STP_PORT_STATE
	GetCost() uint32
	GetPortPriority() uint8
	GetPortNum() uint16
	GetDesignatedBridgeId() string
	GetReason() string
	GetProtocol() oc.E_SpanningTreeTypes_STP_PROTOCOL
	GetHeldSince() uint64
}

type printer struct {
	*tabwriter.Writer
	stp *oc.Stp
}

func (p printer) line(format string, values ...any) { fmt.Fprintf(p, format+"\n", values...) }

// Tables prints the root, the bridge and the ports of each tree, given the state as RFC 7951 JSON.
func Tables(out io.Writer, state []byte) error {
	device := &oc.Device{}
	if err := oc.Unmarshal(state, device, &ytypes.IgnoreExtraFields{}); err != nil {
		return fmt.Errorf("reading the agent's answer: %w", err)
	}
	p := printer{tabwriter.NewWriter(out, 0, 0, 2, ' ', 0), device.GetStp()}
	global, mstp, rstp := p.stp.GetGlobal(), p.stp.GetMstp(), p.stp.GetRstp()
	switch {
	case !global.GetBridgePresent():
		p.line("Bridge %s does not exist. The agent is waiting for it.", global.GetBridgeName())
		return p.Flush()
	case global.GetFailure() != "":
		p.line("The agent has given up bridge %s, and closed its ports: %s", global.GetBridgeName(), global.GetFailure())
		return p.Flush()
	case !global.GetEnabled():
		p.line("Bridge %s has spanning tree turned off: every port forwards.", global.GetBridgeName())
		return p.Flush()
	}
	p.line("Bridge %s runs %s, enforced by %s%s", global.GetBridgeName(), strings.Replace(p.protocol().String(), "RAPID_PVST", "Rapid PVST+", 1),
		global.GetBackend(), map[bool]string{true: " in user-space STP mode"}[global.GetUserSpaceStp()])
	switch {
	case mstp != nil:
		p.line("Region %q, revision %d, digest %s, max hops %d", mstp.GetName(), mstp.GetRevision(), mstp.GetDigest(), mstp.GetMaxHop())
		p.timers(mstp)
		for _, id := range slices.Sorted(maps.Keys(mstp.MstInstance)) {
			p.instance(mstp.MstInstance[id])
		}
	case rstp != nil:
		p.timers(rstp)
		p.line("")
		p.root(rstp)
		p.rest(rstp, sortedPorts(rstp.Interface))
		warnOfPruning(p, rstp.GetCutOffVlan())
	default:
		for _, id := range slices.Sorted(maps.Keys(p.stp.Vlan)) {
			p.vlan(p.stp.Vlan[id])
		}
	}
	p.guarded()
	if global.GetRepairs() > 0 {
		p.line("\nRepairs: %d, the last because %s", global.GetRepairs(), global.GetLastRepair())
	}
	return p.Flush()
}

func vlanList[T any](items []T) string {
	var vlans []string
	for _, item := range items {
		vlans = append(vlans, strings.Replace(fmt.Sprint(item), "..", "-", 1))
	}
	return strings.Join(vlans, ",")
}

func warnOfPruning[T any](p printer, cutOff []T) {
	if len(cutOff) > 0 {
		p.line("  VLANs %s are cut off: the root port does not carry them, and a blocked port does", vlanList(cutOff))
	}
}

func (p printer) vlan(t *oc.Stp_Vlan) {
	if !t.GetEnabled() {
		p.line("\nVLAN %d has spanning tree turned off: it forwards on every port.", t.GetVlanId())
		return
	}
	p.line("\nVLAN %d", t.GetVlanId())
	p.timers(t)
	p.root(t)
	p.rest(t, sortedPorts(t.Interface))
}

func ago(nanoseconds uint64) time.Duration {
	return max(time.Since(time.Unix(0, int64(nanoseconds))), 0).Round(time.Second)
}

// guarded lists the ports that a guard holds.
func (p printer) guarded() {
	heading := "\nGuarded port\tHeld by\tSince\tNeighbour"
	for _, name := range slices.Sorted(maps.Keys(p.stp.Interface)) {
		if port := p.stp.Interface[name]; port.HeldSince != nil {
			if heading != "" {
				p.line("%s", heading)
			}
			heading = ""
			p.line("%s\t%s\t%s ago\t%s", name, strings.ReplaceAll(strings.ToLower(port.GetHeldBy().String()), "_", "-"),
				ago(port.GetHeldSince()), cmp.Or(port.GetHeldNeighborId(), port.GetHeldNeighborAddress(), "-"))
		}
	}
}

func (p printer) protocol() oc.E_SpanningTreeTypes_STP_PROTOCOL {
	return cmp.Or(p.stp.GetGlobal().GetEnabledProtocol()...)
}

func (p printer) timers(t timers) {
	p.line("Hello %d s, max age %d s, forward delay %d s, hold count %d", t.GetHelloTime(), t.GetRootMaxAge(), t.GetRootForwardingDelay(), t.GetHoldCount())
}

func (p printer) instance(t *oc.Stp_Mstp_MstInstance) {
	name := fmt.Sprint("Instance ", t.GetMstId())
	if t.GetMstId() == 0 {
		name += " (CIST)"
	}
	p.line("\n%s, VLANs %s", name, cmp.Or(vlanList(t.GetVlan()), "none"))
	p.root(t)
	if t.GetMstId() == 0 {
		p.line("  Regional root\t%s, internal cost %d, %d hops left", t.GetRegionalRootId(), t.GetInternalRootCost(), t.GetRemainingHops())
	}
	p.rest(t, sortedPorts(t.Interface))
	warnOfPruning(p, t.GetCutOffVlan())
}

func (p printer) root(t tree) {
	way := fmt.Sprintf("cost %d, port %s", t.GetRootCost(), t.GetRootPortName())
	if t.GetRootId() == t.GetBridgeId() {
		way = "this bridge is the root"
	}
	p.line("  Root\tpriority %d, address %s, %s", t.GetDesignatedRootPriority(), t.GetDesignatedRootAddress(), way)
}

func sortedPorts[P treePort](byName map[string]P) []treePort {
	var ports []treePort
	for _, port := range byName {
		ports = append(ports, port)
	}
	slices.SortFunc(ports, func(a, b treePort) int { return cmp.Compare(a.GetPortNum(), b.GetPortNum()) })
	return ports
}

func (p printer) rest(t tree, ports []treePort) {
	p.line("  Bridge\tpriority %d, address %s", t.GetBridgePriority(), t.GetBridgeAddress())
	changes := fmt.Sprint(t.GetTopologyChanges())
	if t.GetTopologyChanges() > 0 {
		changes += fmt.Sprintf(", the last %s ago on %s", ago(t.GetLastTopologyChange()), t.GetLastTopologyChangePort())
	}
	p.line("  Changes\t%s", changes)
	p.line("\n  Port\tRole\tState\tCost\tPrio.Nbr\tDesignated bridge\tType")
	for _, port := range ports {
		p.line("  %s\t%s\t%s\t%d\t%d.%d\t%s\t%s", port.GetName(), title(port.GetRole()), title(port.GetPortState()), port.GetCost(),
			port.GetPortPriority(), port.GetPortNum(), cmp.Or(port.GetDesignatedBridgeId(), "-"), p.kind(port))
	}
	for _, port := range ports {
		state := port.GetPortState()
		if state == oc.SpanningTreeTypes_STP_PORT_STATE_BLOCKING || state == oc.SpanningTreeTypes_STP_PORT_STATE_LEARNING || port.GetHeldSince() != 0 {
			p.line("  %s is %s: %s", port.GetName(), strings.ToLower(state.String()), port.GetReason())
		}
	}
}

func title(value fmt.Stringer) string {
	name := value.String()
	return name[:min(1, len(name))] + strings.ToLower(name[min(1, len(name)):])
}

// kind describes a port's link and neighbour.
func (p printer) kind(inTree treePort) string {
	port := p.stp.GetInterface(inTree.GetName())
	words := []string{"P2P"}
	if port.GetLinkType() == oc.SpanningTreeTypes_StpLinkType_SHARED {
		words[0] = "Shared"
	}
	add := func(condition bool, word string) {
		if condition {
			words = append(words, word)
		}
	}
	add(port.GetOperEdge(), "Edge")
	add(port.GetBoundary(), "Boundary")
	add(inTree.GetProtocol() != p.protocol(), "Peer(STP)")
	add(port.GetSimulating(), "Peer(PVST)")
	add(port.GetPreStandard(), "Pre-standard")
	add(port.GetNetworkPort(), "Network")
	add(port.GetPeerLink(), "Peer-link")
	add(!port.GetEnabled(), "Off")
	return strings.Join(words, " ")
}
