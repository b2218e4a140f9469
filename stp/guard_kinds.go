package stp

// Guard is something that protects the network from a port.
type Guard uint8

// The guards.
const (
	NoGuard Guard = iota

	// These shut the port.
	BPDUGuard
	PVSTBPDUGuard
	EtherChannelGuard
	PeerLinkGuard
	DuplicateNumber

	// These block it in some trees, and let go by themselves.
	TypeInconsistent
	PVIDInconsistent
	PeerInconsistent
	SimulationInconsistent
	LoopGuard
	BridgeAssurance
	PairNotRoot
	RootGuard
	RoleRestriction
	DisputeGuard

	// These stop frames or changes, and never hold a port.
	BPDUFilter
	BPDUDrop
	TCRestriction
	TCGuard

	// GuardCount is the length of an array indexed by Guard.
	GuardCount = iota
)

var guardTexts = [GuardCount]struct{ name, why string }{
	NoGuard:                {"none", "no guard holds it"},
	BPDUGuard:              {"bpdu-guard", "BPDU guard: a BPDU arrived where only hosts should be"},
	PVSTBPDUGuard:          {"pvst-bpdu-guard", "PVST BPDU guard: a PVST+ BPDU arrived"},
	EtherChannelGuard:      {"etherchannel-guard", "EtherChannel guard: the bond's links lead to separate ports"},
	PeerLinkGuard:          {"peer-link-guard", "BPDUs arrive on the peer link, so the far end is no member of the pair"},
	DuplicateNumber:        {"duplicate-port-number", "another port is configured with this port's number"},
	TypeInconsistent:       {"type-inconsistent", "port-type inconsistency: this is an access port, and the neighbour's is a trunk"},
	PVIDInconsistent:       {"pvid-inconsistent", "PVID inconsistency: the two ends have different native VLANs"},
	PeerInconsistent:       {"peer-inconsistent", "PVST peer inconsistency: the neighbour runs PVST+, and PVST simulation is off"},
	SimulationInconsistent: {"simulation-inconsistent", "PVST simulation inconsistency: another VLAN needs a role that VLAN 1 does not give this port, or other bridges of the region pass PVST+ as data"},
	LoopGuard:              {"loop-guard", "loop guard: the neighbour's BPDUs have stopped"},
	BridgeAssurance:        {"bridge-assurance", "bridge assurance: the neighbour is silent"},
	PairNotRoot:            {"pair-not-root", "a better root is heard, and the pair is safe only as the root, with one priority on both members"},
	RootGuard:              {"root-guard", "root guard: superior information arrives"},
	RoleRestriction:        {"role-restriction", "role restriction: it has the best path to the root"},
	DisputeGuard:           {"dispute-guard", "dispute guard: the neighbour claims the link with worse information"},
	BPDUFilter:             {"bpdu-filter", "BPDU filter: a BPDU was ignored"},
	BPDUDrop:               {"bpdu-drop", "BPDU drop: a BPDU was ignored"},
	TCRestriction:          {"tc-restriction", "TC restriction: a topology change was not passed on"},
	TCGuard:                {"tc-guard", "TC guard: too many topology changes arrive, so the flush is put off"},
}

func (g Guard) String() string { return guardTexts[g].name }

// Explain says what the guard has found, in words for people.
func (g Guard) Explain() string { return guardTexts[g].why }

// Holds reports whether the guard can keep a port closed.
func (g Guard) Holds() bool { return g != NoGuard && g < BPDUFilter }

// Guards holds the bridge's settings for protection.
type Guards struct {
	// BPDUGuard and BPDUFilter are for edge ports, and LoopGuard for the other
	// point-to-point ports. A port's own setting comes first.
	BPDUGuard, BPDUFilter, LoopGuard bool
	// Recovery is how long a port stays shut. If it is 0, only Recover opens one.
	Recovery        Seconds
	BridgeAssurance bool
	EtherChannel    bool
	// TCGuard limits each tree to TCThreshold flushes in ten seconds for the changes that it hears of.
	TCGuard     bool
	TCThreshold TCThreshold
	// NoDispute and NoPVIDCheck turn off what is on by default.
	NoDispute, NoPVIDCheck bool
}

// PortGuard is a port's choice of root guard or loop guard.
type PortGuard uint8

// The choices.
const (
	GuardDefault PortGuard = iota // loop guard, if the bridge has it
	GuardNone
	GuardRoot
	GuardLoop
)

func (g PortGuard) String() string { return nameOf(g, "default", "none", "root", "loop") }
