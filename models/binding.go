package models

import (
	"cmp"
	"strings"

	"coppice/agent"
	"coppice/stp"
	"coppice/stp/bpdu"
)

// settings are the parts of a configuration that the leaves of one container stand for.
type settings struct {
	config   *stp.Config
	tree     stp.TreeConfig
	treePort stp.TreePortConfig
	port     stp.PortConfig
	// perVLAN is set for the tree of a single VLAN.
	perVLAN bool
}

func (s *settings) timers() *stp.Timers {
	if s.perVLAN {
		return &s.tree.Timers
	}
	return &s.config.Timers
}

// ofTree returns the settings of one tree, with the timers in force.
func (s settings) ofTree(id stp.TreeID) settings {
	s.tree, s.perVLAN = s.config.Tree(id), id.VLAN() != 0
	if s.perVLAN {
		s.tree.Timers = s.config.TreeTimers(id)
	}
	return s
}

// scope is all that the state leaves of one container can draw on.
type scope struct {
	*agent.Snapshot
	settings
	treeStatus     *stp.TreeStatus
	counts         *stp.VLANCounts
	treePortStatus *stp.TreePortStatus
	portStatus     *stp.PortStatus
	portIndex      int
	record         *stp.Record
}

// binding ties a leaf to the engine. A setting has it in config and in state; the rest in state alone.
type binding struct {
	// name is the path below the config or state container.
	name string
	// setting is how the engine names it in an error.
	setting stp.Setting
	// set returns what would be accepted, if the value is wrong in a way that its type does not show.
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

// inMSTP is for a leaf that the other protocols' subtrees lack.
func (b binding) inMSTP() binding {
	return b.inForce(func(s *scope) Value { return when(s.config.Protocol == stp.MSTP, b.state(s)) })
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

// flag is a leaf that is true by default, and whose opposite the engine holds.
func flag(name string, off func(*settings) *bool) binding {
	return configured(name, off, func(v Value) bool { return !v.Bool }, func(off bool) Value { return boolValue(!off) })
}

func choice[T comparable](name string, names map[T]string, field func(*settings) *T) binding {
	return configured(name, field, func(v Value) T { return lookUp(names, v.Text) }, func(chosen T) Value { return textValue(names[chosen]) })
}

func lookUp[T comparable](names map[T]string, name string) (chosen T) {
	for each, eachName := range names {
		if eachName == name {
			return each
		}
	}
	return chosen
}

// toggle is a leaf that the engine holds as it is.
func toggle(name string, field func(*settings) *bool) binding {
	return configured(name, field, func(v Value) bool { return v.Bool }, boolValue)
}

// override is a port's leaf that, if absent, leaves the choice to the bridge.
func override(name string, field func(*settings) *stp.Override) binding {
	read := func(v Value) stp.Override {
		return map[bool]stp.Override{true: stp.Enabled, false: stp.Disabled}[v.Bool]
	}
	return configured(name, field, read, func(o stp.Override) Value { return when(o != stp.Inherit, boolValue(o == stp.Enabled)) })
}

var addressLeaf = binding{
	name: "bridge-address", setting: stp.SettingAddress,
	set: func(s *settings, v Value) (accepted string) {
		var err error
		if s.config.Chassis.Address, err = bpdu.ParseAddress(v.Text); err != nil || !strings.EqualFold(v.Text, s.config.Chassis.Address.String()) {
			return "a unicast address such as 02:00:00:00:00:0a"
		}
		return ""
	},
	get:   func(s *settings) Value { return addressValue(s.config.Chassis.Address) },
	state: func(s *scope) Value { return textValue(s.Status.Address.String()) },
}

var protocolLeaf = configured("enabled-protocol", func(s *settings) *stp.Protocol { return &s.config.Protocol },
	func(v Value) stp.Protocol { return lookUp(protocols, v.String()) },
	func(p stp.Protocol) Value { return itemsValue(textValue(protocols[p])) },
).named(stp.SettingProtocol)

var vlanLeaf = configured("vlan", func(s *settings) **stp.VLANSet { return &s.tree.VLANs },
	func(v Value) *stp.VLANSet { return new(vlansOf(v)) },
	func(set *stp.VLANSet) Value { return vlansValue(cmp.Or(set, &stp.VLANSet{})) },
).named(stp.SettingVLANs)

func nameValue(name stp.PortName) Value { return textValue(Printable(string(name))) }

// words is text that may hold a name from outside. It is absent if empty.
func words(text string) Value { return when(text != "", textValue(Printable(text))) }

func addressValue(a stp.Address) Value { return when(a != stp.Address{}, textValue(a.String())) }

func bridgeValue(id stp.BridgeID) Value { return when(id != 0, textValue(id.String())) }

// enumValue spells one of the engine's names as the model does: loop-guard is LOOP_GUARD.
func enumValue(name string) Value {
	return words(strings.ToUpper(strings.ReplaceAll(name, "-", "_")))
}
