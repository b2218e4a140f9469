package stp

import "coppice/stp/bpdu"

// entity is what the standard calls a bridge: one set of machines, with a CIST
// and any instances. In Rapid PVST+ each VLAN has one, whose CIST is that VLAN's
// tree. The other protocols have one in all.
type entity struct {
	*Bridge
	// vlan is 0 outside Rapid PVST+.
	vlan    VLAN
	timers  Timers
	vlanOff bool
	// trees is sorted by ID, and ports by number.
	trees []*tree
	ports []*port
	// recentWaysOut are those that the bridge has left since recentWhile last ran out.
	recentWaysOut []vector
	recentWhile   timer
	// busy is set until it has settled, and listed while it is in Bridge.stirred.
	busy, listed bool
	touched      []*port
	visited      []*treePort
	// spare is room for more ports, so that those of one entity lie together in memory.
	spare []portRoom
	// counts is parallel to Bridge.ifaces, and shownCounts its copy, until it changes.
	counts      []BPDUCounts
	shownCounts *VLANCounts
}

// portRoom is a port with its part in the first tree.
type portRoom struct {
	port  port
	trees [1]*treePort
	first treePort
}

// port holds the per-port variables.
type port struct {
	*iface
	bridge *entity
	// trees is parallel to entity.trees.
	trees []*treePort

	enabled      bool // portEnabled
	operEdge     bool
	rcvdInternal bool
	infoInternal bool
	neighbour    neighbour
	// imposed is the role that the CIST forces on every instance, or RoleDisabled.
	imposed Role

	migration                              migrationState
	mcheck, sendRSTP, rcvdRSTP, rcvdSTP    bool
	newInfo, newInfoMsti                   bool
	rcvdTcn, rcvdTcAck, tcAck              bool
	mdelayWhile, edgeDelayWhile, helloWhen timer
	// txDrained is when txCount, which falls by one a second, reaches zero.
	txDrained timer
	// sentWhile runs for a round trip after each BPDU sent, and wayOutWhile
	// while the neighbour's word on the way out is distrusted.
	sentWhile, wayOutWhile timer

	portGuards
	compatibility
	simulation *simulation

	touched bool
	wake    timer
	seat    *seat
}

// neighbour describes the last BPDU that a port heard since its link rose.
type neighbour struct {
	heard     bool
	sender    sender
	bridge    BridgeID
	kind      bpdu.Kind
	helloTime Seconds
	region    bpdu.RegionID
}

// sender identifies the port that sent a frame. Unlike the designated bridge
// and port of a vector, it does not change when the neighbour's region does.
type sender struct {
	address Address
	port    PortNumber
}

// tree holds the per-tree variables.
type tree struct {
	bridge *entity
	id     TreeID
	vlans  VLANSet
	// ports is parallel to entity.ports.
	ports []*treePort

	bridgeID     BridgeID
	rootPriority vector
	rootTimes    times
	rootPort     *treePort
	reselect     bool
	// unsynced counts the ports whose synced is false, and masters those that
	// are or lead to a master port.
	unsynced, masters int

	// floor is the best information that may linger behind this bridge, until floorWhile.
	floor      vector
	floorWhile timer
	holdDown

	changes     uint64
	lastChange  Time
	changePort  PortName
	changeWhile timer
	flushes     flushBudget
	cutOff      *VLANSet

	queue  []*treePort
	status *TreeStatus
}

// infoIs says where a port's priority vector came from.
type infoIs uint8

const (
	infoDisabled infoIs = iota
	infoAged
	infoMine
	infoReceived
)

// treePort holds the variables of one port in one tree.
type treePort struct {
	*port
	tree *tree
	id   PortID
	cost Cost

	infoIs       infoIs
	portPriority vector
	portTimes    times
	// infoWayOut is the way out of the region in the BPDU that last brought portPriority.
	infoWayOut vector
	infoSender sender
	rcvdMsg    bool
	msg        message

	role                       Role
	lost                       Comparison
	proposing, proposed        bool
	agree, agreed              bool
	sync, synced               bool
	reRoot, disputed           bool
	learn, forward             bool
	mastered, leadsToMaster    bool
	openedBy, disputeCause     StateCause
	tcState                    tcState
	rcvdTc, tcProp, fdbFlush   bool
	fdWhile, rrWhile, rbWhile  timer
	rcvdInfoWhile, tcWhile     timer
	disputeWhile, tcHeardWhile timer
	// crossingWhile runs from the start of a dispute.
	crossingWhile timer
	// heldDown is set if the last election passed the port over for the hold-down.
	heldDown bool
	// reprieves counts the seconds by which a backlog has put off rcvdInfoWhile.
	reprieves uint8

	freshness
	owedFlush

	queued, visited, retired bool
	// shown is what the caller was last told.
	shown TreePortStatus
}

// counted returns the port's counts, to be changed.
func (p *port) counted() *BPDUCounts {
	p.bridge.outdateCounts()
	return &p.bridge.counts[p.at]
}

func (b *entity) cist() *tree { return b.trees[0] }

func (p *port) cist() *treePort { return p.trees[0] }

func (tp *treePort) isCIST() bool { return tp.tree.isCIST() }

func (t *tree) isCIST() bool { return !t.id.IsInstance() }

func (b *Bridge) rstpVersion() bool { return b.config.Protocol != STP }

func (p *port) operPointToPoint() bool { return p.pointToPoint() && !p.tunnelled() }

// externalCost is the CIST cost of a port whose information is from outside the region.
func (p *port) externalCost() Cost {
	if p.config.ExternalCost != AutoCost && p.bridge.config.Protocol == MSTP {
		return p.config.ExternalCost
	}
	return p.cist().cost
}

// setNewInfo is the standard's "newInfoXst = TRUE".
func (tp *treePort) setNewInfo() {
	if tp.hasNews = true; tp.isCIST() {
		tp.newInfo = true
	} else {
		tp.newInfoMsti = true
	}
}
