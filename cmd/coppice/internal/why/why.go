// Package why explains a port's role and state in plain words. It reads only what gNMI gives.
package why

import (
	"fmt"
	"strings"

	"coppice/cmd/coppice/internal/page"
	"coppice/cmd/coppice/internal/state"
	"coppice/stp"
)

// Explanation is that of one port.
type Explanation struct {
	Port stp.PortName `json:"port"`
	// Trees gathers those that have the same explanation.
	Trees    []InTrees `json:"trees"`
	Findings []Finding `json:"findings"`
}

// InTrees is the port's role and state in some trees.
type InTrees struct {
	Names      []state.TreeName `json:"trees"`
	Role       state.Word       `json:"role"`
	State      state.Word       `json:"port-state"`
	RoleCause  state.Word       `json:"role-cause"`
	StateCause state.Word       `json:"state-cause"`
	LostOn     state.Word       `json:"lost-on,omitempty"`
	HeldBy     state.Word       `json:"held-by,omitempty"`
	Account
}

// Account says why something is so, and what would change it.
type Account struct {
	Why    string `json:"why"`
	Remedy string `json:"remedy,omitempty"`
}

func (a Account) and(b Account) Account {
	return Account{strings.TrimSpace(a.Why + " " + b.Why), strings.TrimSpace(a.Remedy + " " + b.Remedy)}
}

// subject is a port in one tree.
type subject struct {
	bridge *state.Bridge
	port   *state.Port
	tree   *state.Tree
	*state.TreePort
}

// Explain needs the trees' ports.
func Explain(b *state.Bridge, port *state.Port) Explanation {
	e := Explanation{Port: port.Name, Trees: []InTrees{}}
	var (
		subjects []subject
		each     []InTrees
	)
	for _, t := range b.Trees {
		if in := t.Port(port.Name); in != nil {
			s := subject{b, port, t, in}
			subjects = append(subjects, s)
			each = append(each, InTrees{[]state.TreeName{t.Name}, in.Role, in.State, in.RoleCause, in.StateCause, in.LostOn, in.HeldBy, s.account()})
		}
	}
	for _, alike := range page.Group(each, func(in InTrees) string {
		return state.WithoutExtensions(fmt.Sprintln(in.Role, in.State, in.RoleCause, in.StateCause, in.HeldBy, in.Account))
	}) {
		in := alike[0]
		for _, other := range alike[1:] {
			in.Names, in.Account = append(in.Names, other.Names...), Account{state.WithoutExtensions(other.Why), state.WithoutExtensions(other.Remedy)}
		}
		e.Trees = append(e.Trees, in)
	}
	e.Findings = findings(b, port, subjects)
	return e
}

// account puts a guard first, since the role is then only its means.
func (s subject) account() Account {
	if s.HeldBy != "" {
		return s.guard()
	}
	role, waiting := s.role(), s.waiting()
	if waiting.Remedy != "" {
		role.Remedy = ""
	}
	return role.and(waiting)
}

// Print implements page.Result.
func (e Explanation) Print(p *page.Page) {
	gap := ""
	say := func(heading string, a Account) {
		p.Line("%s%s", gap, heading)
		p.Paragraph("  ", a.Why)
		if gap = "\n"; a.Remedy != "" {
			p.Paragraph("  ", "To change that: "+a.Remedy)
		}
	}
	for _, in := range e.Trees {
		say(fmt.Sprintf("%s in %s: %s, %s", e.Port, state.Names(in.Names, true), in.Role.Plain(), in.State.Plain()), in.Account)
	}
	for _, f := range e.Findings {
		say("Note: "+strings.ReplaceAll(string(f.Kind), "-", " "), f.Account)
	}
}
