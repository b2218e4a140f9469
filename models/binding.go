package models

import (
	"fmt"

	"coppice/agent"
	"coppice/stp"
)

// settings are the parts of a configuration that the leaves of one container stand for.
type settings struct {
	config   *stp.Config
	tree     stp.TreeConfig
	treePort stp.TreePortConfig
	port     stp.PortConfig
}

// scope is all that the state leaves of one container can draw on.
type scope struct {
	*agent.Snapshot
	settings
	treeStatus     *stp.TreeStatus
	treePortStatus *stp.TreePortStatus
	portStatus     *stp.PortStatus
	portIndex      int
}

// binding ties a leaf to the engine. A setting has it in config and in state; the rest in state alone.
type binding struct {
	// name is the path below the config or state container.
	name string
	// setting is how the engine names it in an error.
	setting stp.Setting
	// set returns what would be accepted, if Coppice does not support the value.
	set   func(*settings, Value) (accepted string)
	get   func(*settings) Value
	state func(*scope) Value
}

func observed(name string, state func(*scope) Value) binding {
	return binding{name: name, state: state}
}

// configured makes a setting whose state is the configured value or its default.
func configured[T any](name string, field func(*settings) *T, read func(Value) T, write func(T) Value) binding {
	b := binding{name: name}
	b.set = func(s *settings, v Value) string {
		*field(s) = read(v)
		return ""
	}
	b.get = func(s *settings) Value { return write(*field(s)) }
	return b.inForce(func(s *scope) Value { return write(*field(&s.settings)) })
}

// inForce gives a setting a state of its own, where the default is not one fixed value.
func (b binding) inForce(state func(*scope) Value) binding {
	b.state = state
	return b
}

func (b binding) named(setting stp.Setting) binding {
	b.setting = setting
	return b
}

func number[T ~uint8 | ~uint16 | ~uint32](name string, setting stp.Setting, field func(*settings) *T) binding {
	return configured(name, field, func(v Value) T { return T(v.Uint) }, uintValue[T]).named(setting)
}

func text(name string, setting stp.Setting, field func(*settings) *string) binding {
	return configured(name, field, Value.String, textValue[string]).named(setting)
}

// flag is an "enabled" leaf, which the engine holds as Off.
func flag(name string, off func(*settings) *bool) binding {
	return configured(name, off, func(v Value) bool { return !v.Bool }, func(off bool) Value { return boolValue(!off) })
}

func choice[T comparable](name string, names map[T]string, field func(*settings) *T) binding {
	read := func(v Value) T {
		chosen, _ := lookUp(names, v.Text)
		return chosen
	}
	return configured(name, field, read, func(chosen T) Value { return textValue(names[chosen]) })
}

func lookUp[T comparable](names map[T]string, name string) (chosen T, found bool) {
	for each, eachName := range names {
		if eachName == name {
			return each, true
		}
	}
	return chosen, false
}

// offOnly is a feature of the published model that Coppice lacks. Only the value that turns it off is accepted.
func offOnly(name string, off Value) binding {
	return binding{
		name: name,
		set: func(_ *settings, v Value) string {
			return when(!v.equal(off), off).String()
		},
		get:   func(*settings) Value { return off },
		state: func(*scope) Value { return off },
	}
}

var protocolLeaf = binding{
	name: "enabled-protocol",
	set: func(s *settings, v Value) (accepted string) {
		var found bool
		if s.config.Protocol, found = lookUp(protocols, v.String()); !found {
			return "STP, RSTP or MSTP"
		}
		return ""
	},
	get:   func(s *settings) Value { return itemsValue(textValue(protocols[s.config.Protocol])) },
	state: func(s *scope) Value { return itemsValue(textValue(protocols[s.config.Protocol])) },
}

var vlanLeaf = configured("vlan", func(s *settings) *stp.VLANSet { return &s.tree.VLANs },
	func(v Value) stp.VLANSet {
		set, err := stp.ParseVLANSet(v.String())
		if err != nil {
			panic(fmt.Errorf("a VLAN list was not checked: %w", err))
		}
		return set
	},
	func(set stp.VLANSet) Value { return vlansValue(&set) },
).named(stp.SettingVLANs)

func nameValue(name stp.PortName) Value { return textValue(Printable(string(name))) }
