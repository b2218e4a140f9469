package bpdu

// Fault is the reason why a frame is not a valid BPDU.
type Fault uint8

// The faults that Decode reports.
const (
	FaultTruncated   Fault = iota // shorter than its headers, its length field or its type require
	FaultDestination              // not addressed to the bridge group address or to that of PVST+
	FaultTagged                   // an IEEE BPDU tagged with a VLAN other than 0
	FaultLLC                      // not an LLC frame for the spanning tree protocol
	FaultProtocol                 // protocol identifier other than 0
	FaultType                     // unknown type, or a type that its version lacks
	FaultExpired                  // a Config BPDU whose message age has reached its max age
	FaultOrigin                   // a PVST+ BPDU that does not name the VLAN that it was sent in

	// FaultCount is the number of faults, for arrays indexed by Fault.
	FaultCount = iota
)

var faultNames = [FaultCount]string{"truncated", "destination", "tagged", "llc", "protocol", "type", "expired", "origin"}

func (f Fault) String() string { return faultNames[f] }

func (f Fault) Error() string { return "malformed BPDU: " + f.String() }
