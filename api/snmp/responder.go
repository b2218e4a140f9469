// Package snmp is a read-only SNMPv2c responder, for a host with no snmpd. It
// owns the protocol's messages, and knows no OID of any MIB.
package snmp

import (
	"crypto/subtle"
	"encoding/asn1"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strings"
	"time"

	"github.com/gosnmp/gosnmp"

	"coppice/api/access"
	"coppice/models/mib"
)

// MaxResponse fits one Ethernet frame over IPv6. It also bounds what a forged request can cause.
const MaxResponse = 1452

// Responder answers the requests that have its community.
type Responder struct {
	tree      *mib.Tree
	community Community
	host      mib.Host
	log       *access.Log
}

// NewResponder returns one whose sysUpTime starts now.
func NewResponder(tree *mib.Tree, community Community, logger *slog.Logger) *Responder {
	return &Responder{tree, community, mib.Host{Started: time.Now(), Alone: true}, access.NewLog(logger)}
}

// Serve returns when the socket is closed.
func (r *Responder) Serve(conn *net.UDPConn) error {
	data, control := make([]byte, 1<<16), make([]byte, 256)
	for {
		size, controlSize, _, from, err := conn.ReadMsgUDPAddrPort(data, control)
		if errors.Is(err, net.ErrClosed) {
			return nil
		} else if err != nil {
			return err
		}
		response, err := r.respond(data[:size])
		if err == nil {
			_, _, err = conn.WriteMsgUDPAddrPort(response, replyFrom(control[:controlSize]), from)
		}
		if err != nil {
			r.log.Warn(fmt.Sprintf("no SNMP answer to %s: %v", from, err))
		}
	}
}

// context returns what follows the community and an @, where a bare number is a VLAN.
func (r *Responder) context(given string) (context mib.Context, ok bool) {
	cut := min(len(given), len(r.community.text))
	rest, named := strings.CutPrefix(given[cut:], "@")
	if subtle.ConstantTimeCompare([]byte(given[:cut]), []byte(r.community.text)) == 0 || named != (rest != "") {
		return "", false
	}
	if named && strings.Trim(rest, "0123456789") == "" {
		rest = "vlan-" + rest
	}
	return mib.Context(rest), true
}

// No error quotes a request, which has a community in it.
func (r *Responder) respond(message []byte) ([]byte, error) {
	request, err := (&gosnmp.GoSNMP{Version: gosnmp.Version2c}).SnmpDecodePacket(message)
	if err != nil || request.Version != gosnmp.Version2c {
		return nil, errors.New("it is not SNMPv2c")
	}
	context, ok := r.context(request.Community)
	if !ok {
		return nil, errors.New("the community is wrong")
	}
	view := r.tree.View(context, r.host)
	if view == nil {
		return nil, fmt.Errorf("there is no context %q", context)
	}
	ranges := make([]mib.Range, len(request.Variables))
	for i, v := range request.Variables {
		if ranges[i].Start, err = mib.ParseOID(v.Name); err != nil {
			return nil, err
		}
	}
	response := &gosnmp.SnmpPacket{Version: request.Version, Community: request.Community, PDUType: gosnmp.GetResponse, RequestID: request.RequestID}
	if err := fill(response, request, view, ranges); err != nil {
		return nil, err
	}
	if view.Err() != nil {
		r.log.Warn("reading the bridge for SNMP: " + view.Err().Error())
		response.Error, response.ErrorIndex, response.Variables = gosnmp.GenErr, 1, request.Variables
	}
	if int32(request.RequestID) >= 0 {
		return marshalWithin(response, request.PDUType == gosnmp.GetBulkRequest)
	}
	// gosnmp cannot write a negative ID. Its complement has the same length, and is turned back in place.
	response.RequestID = ^request.RequestID
	if message, err = marshalWithin(response, request.PDUType == gosnmp.GetBulkRequest); err != nil {
		return nil, err
	}
	return message, complementID(message)
}

func complementID(message []byte) error {
	var (
		parts struct{ Version, Community, PDU asn1.RawValue }
		id    asn1.RawValue
	)
	_, err := asn1.Unmarshal(message, &parts)
	if err == nil {
		_, err = asn1.Unmarshal(parts.PDU.Bytes, &id)
	}
	for i := range id.Bytes {
		id.Bytes[i] ^= 0xff
	}
	return err
}

func fill(response, request *gosnmp.SnmpPacket, view *mib.View, ranges []mib.Range) error {
	size := 0
	add := func(b mib.Binding) bool {
		response.Variables, size = append(response.Variables, toVariable(b)), size+leastSize(&b)
		return size <= MaxResponse
	}
	switch request.PDUType {
	case gosnmp.GetRequest:
		for i := 0; i < len(ranges) && add(mib.Binding{Name: ranges[i].Start, Value: view.Get(ranges[i].Start)}); {
			i++
		}
	case gosnmp.GetNextRequest:
		view.Bulk(ranges, len(ranges), 0)(add)
	case gosnmp.GetBulkRequest:
		view.Bulk(ranges, int(request.NonRepeaters), int(request.MaxRepetitions))(add)
	case gosnmp.SetRequest:
		response.Error, response.ErrorIndex, response.Variables = gosnmp.NotWritable, uint8(min(len(ranges), 1)), request.Variables
	default:
		return errors.New("it is no request")
	}
	return nil
}

// leastSize is no more than a binding takes in BER.
func leastSize(b *mib.Binding) int { return 5 + len(b.Name) + len(b.Bytes) }

// marshalWithin cuts the answer to a get-bulk short, and makes any other that does not fit an error.
func marshalWithin(response *gosnmp.SnmpPacket, mayCut bool) ([]byte, error) {
	for {
		message, err := response.MarshalMsg()
		switch count := len(response.Variables); {
		case err != nil:
			return nil, errors.New("the request has a name or a value that cannot be sent back")
		case len(message) <= MaxResponse:
			return message, nil
		case count == 0:
			return nil, errors.New("the community is too long")
		case mayCut && count > 1:
			response.Variables = response.Variables[:max(min(count-1, count*MaxResponse/len(message)), 1)]
		default:
			response.Error, response.ErrorIndex, response.Variables = gosnmp.TooBig, 0, nil
		}
	}
}

func toVariable(b mib.Binding) gosnmp.SnmpPDU {
	v := gosnmp.SnmpPDU{Name: b.Name.String(), Type: gosnmp.Asn1BER(b.Kind)}
	switch b.Kind {
	case mib.Integer:
		v.Value = int(b.Number)
	case mib.Counter32, mib.Gauge32, mib.TimeTicks:
		v.Value = uint32(b.Number)
	case mib.Counter64:
		v.Value = b.Number
	case mib.Octets:
		v.Value = b.Bytes
	case mib.ObjectID:
		v.Value = b.OID.String()
	default:
	}
	return v
}
