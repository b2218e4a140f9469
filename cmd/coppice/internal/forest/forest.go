// Package forest holds the trees of a whole network, whether it is simulated or
// live, and folds those that are alike. It prints nothing.
package forest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"coppice/stp"
)

// Network is what each bridge says of its trees at one moment.
type Network []Switch

// Switch is one running bridge.
type Switch struct {
	Name, Address string
	// Region is set in MSTP.
	Region string
	// Trees is sorted by ID.
	Trees []Membership
}

// Membership is a bridge's part in one tree.
type Membership struct {
	ID    stp.TreeID
	VLANs stp.VLANSet
	Bridge
}

// Tree is the picture that some trees share.
type Tree struct {
	Set
	// Carries has the VLANs that follow it.
	Carries stp.VLANSet `json:"carries"`
	Bridges []Bridge    `json:"bridges"`
	Links   []Link      `json:"links"`
}

// Bridge is a bridge in a tree.
type Bridge struct {
	Name     string             `json:"name"`
	Address  string             `json:"address"`
	Region   string             `json:"region,omitempty"`
	Priority stp.BridgePriority `json:"priority"`
	// Root is a bridge's name or, if the network lacks it, its address.
	Root     string   `json:"root"`
	IsRoot   bool     `json:"is_root"`
	RootCost stp.Cost `json:"root_cost"`
	// InternalCost is the cost to the regional root, in the CIST of MSTP.
	InternalCost stp.Cost `json:"internal_root_cost"`
	Ports        []Port   `json:"ports"`
}

// Distance gives the cost to the root: as external+internal where it has both parts.
func (b *Bridge) Distance() string {
	if b.RootCost != 0 && b.InternalCost != 0 {
		return fmt.Sprintf("%d+%d", b.RootCost, b.InternalCost)
	}
	return fmt.Sprint(max(b.RootCost, b.InternalCost))
}

// Role is a port's role, as stp.Role spells it.
type Role string

// The roles that a picture tells apart.
const (
	Designated Role = "designated"
	Disabled   Role = "disabled"
	Root       Role = "root"
	Master     Role = "master"
)

// State is a port's state, as stp.State spells it, or Down.
type State string

// The states that a picture tells apart.
const (
	Forwarding State = "forwarding"
	Discarding State = "discarding"
	Down       State = "down"
)

// Port is a port in a tree.
type Port struct {
	Name   stp.PortName `json:"name"`
	Role   Role         `json:"role"`
	State  State        `json:"state"`
	Cost   stp.Cost     `json:"cost"`
	Edge   bool         `json:"edge"`
	HeldBy string       `json:"held_by,omitempty"`

	link  *Link
	vlans *stp.VLANSet
}

// Blocked reports whether the port is up and passes no frames.
func (p *Port) Blocked() bool { return p.State != Forwarding && p.State != Down }

// Why gives the guard that holds a port, or else its role.
func (p *Port) Why() string { return cmp.Or(p.HeldBy, string(p.Role)) }

// Link is a cable or a shared segment. With one end, no bridge is known to be on it.
type Link struct {
	Ends []End `json:"ends"`
}

// End is a port on a link. A neighbour that is not among the agents has its
// address and its port's number here, or nothing if it has not named itself.
type End struct {
	Bridge  string       `json:"bridge"`
	Port    stp.PortName `json:"port"`
	Foreign bool         `json:"foreign,omitempty"`
}

func (s *Switch) tree(id stp.TreeID) *Membership {
	if i, found := slices.BinarySearchFunc(s.Trees, id, func(m Membership, id stp.TreeID) int { return cmp.Compare(m.ID, id) }); found {
		return &s.Trees[i]
	}
	return nil
}

// finish sorts the bridges, and puts names in the place of the roots' addresses.
// names has those of the bridges that are switched off, which the others may still take for the root.
func (n Network) finish(names map[string]string) Network {
	slices.SortFunc(n, func(a, b Switch) int { return naturally(a.Name, b.Name) })
	for _, s := range slices.Backward(n) {
		names[s.Address] = s.Name
	}
	for _, s := range n {
		for i := range s.Trees {
			b := &s.Trees[i].Bridge
			b.Name, b.Address, b.Region, b.IsRoot = s.Name, s.Address, s.Region, b.Root == s.Address
			if b.Root = cmp.Or(names[b.Root], b.Root); b.IsRoot {
				b.Root = s.Name
			}
		}
	}
	return n
}

// naturally puts sw2 before sw10.
func naturally(a, b string) int {
	stem := func(name string) string { return strings.TrimRight(name, "0123456789") }
	return cmp.Or(cmp.Compare(stem(a), stem(b)), cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
}
