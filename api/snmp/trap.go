package snmp

import (
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"time"

	"github.com/gosnmp/gosnmp"

	"coppice/models/mib"
)

// Trap sends a notification from the responder's socket, with its community.
func (r *Responder) Trap(conn *net.UDPConn, to netip.AddrPort, bindings []mib.Binding) {
	packet := &gosnmp.SnmpPacket{Version: gosnmp.Version2c, Community: r.community.text, PDUType: gosnmp.SNMPv2Trap, RequestID: uint32(rand.Int32())} //nolint:gosec // It is no secret.
	for _, b := range append([]mib.Binding{{Name: mib.SysUpTime, Value: mib.Ticks(time.Since(r.host.Started))}}, bindings...) {
		packet.Variables = append(packet.Variables, toVariable(b))
	}
	message, err := packet.MarshalMsg()
	if err == nil {
		_, err = conn.WriteToUDPAddrPort(message, to)
	}
	if err != nil {
		r.log.Warn(fmt.Sprintf("no SNMP trap to %s: %v", to, err))
	}
}
