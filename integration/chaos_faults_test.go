package integration

import (
	"fmt"
	"slices"
	"strings"
	"syscall"
	"time"

	"coppice/hal"
	"coppice/stp"
)

// fault is something that befalls one end of a cable, or the switch there.
type fault struct {
	name string
	make func(*meshCable, meshEnd)
}

// absence is longer than the neighbours take to open other paths.
const absence = 5 * time.Second

func (m *mesh) faults() []fault {
	faults := []fault{
		{"cut or mend", m.cutOrMend},
		{"flap", m.flap},
		{"enslave", m.enslave},
		{"kill and restart", func(_ *meshCable, e meshEnd) { m.without(e.node, syscall.SIGKILL, func() {}) }},
		{"hand over", func(_ *meshCable, e meshEnd) { m.without(e.node, syscall.SIGTERM, func() { m.pause(time.Second) }) }},
		{"stop", func(_ *meshCable, e meshEnd) { m.without(e.node, syscall.SIGINT, func() { m.pause(absence) }) }},
		{"kill", func(_ *meshCable, e meshEnd) { m.without(e.node, syscall.SIGKILL, func() { m.pause(absence) }) }},
		{"kill, flap and enslave", func(c *meshCable, e meshEnd) {
			m.without(e.node, syscall.SIGKILL, func() {
				m.flap(c, e)
				m.enslave(c, e)
			})
		}},
		{"freeze", func(_ *meshCable, e meshEnd) {
			e.agent.signal(syscall.SIGSTOP)
			m.pause(absence)
			e.agent.signal(syscall.SIGCONT)
		}},
		{"new priorities", func(_ *meshCable, e meshEnd) { m.reload(e.node) }},
		{"new cost", m.setCost},
		{"new protocol or mapping", func(*meshCable, meshEnd) { m.migrate() }},
	}
	// Elsewhere these act in the kernel before any agent can undo them.
	if m.backend == hal.BackendNftables && strings.Contains(m.switches[0].sh("nft list tables"), "canary") {
		faults = append(faults, fault{"tamper", func(_ *meshCable, e meshEnd) {
			e.sh(fmt.Sprintf("nft flush ruleset; bridge link set dev %s state 3 || true", e.port))
		}})
	}
	return faults
}

func (m *mesh) pause(most time.Duration) { time.Sleep(time.Duration(m.random.Int64N(int64(most)))) }

// cutOrMend leaves so few cables cut that the mesh holds together.
func (m *mesh) cutOrMend(c *meshCable, _ meshEnd) {
	cut := slices.DeleteFunc(slices.Clone(m.cables), func(c *meshCable) bool { return !c.cut })
	if !c.cut && len(cut) == meshSize-2 {
		c = cut[m.random.IntN(len(cut))]
	}
	c.cut = !c.cut
	check(m.T, c.ends[0].SetLink(c.ends[0].port, !c.cut))
}

func (m *mesh) flap(c *meshCable, _ meshEnd) {
	for range 1 + m.random.IntN(3) {
		for _, up := range []bool{c.cut, !c.cut} {
			check(m.T, c.ends[0].SetLink(c.ends[0].port, up))
			m.pause(100 * time.Millisecond)
		}
	}
}

// enslave takes a port out of its bridge and puts it back, with its link up throughout.
func (m *mesh) enslave(_ *meshCable, e meshEnd) {
	e.sh(fmt.Sprintf("ip link set %s nomaster", e.port))
	m.pause(time.Second)
	e.sh(fmt.Sprintf("ip link set %s master br0", e.port))
	e.joinVLANs(e.port)
}

func (m *mesh) without(s *node, signal syscall.Signal, meanwhile func()) {
	s.agent.signal(signal).wait(map[syscall.Signal]int{syscall.SIGKILL: -1}[signal])
	meanwhile()
	s.restart()
}

func (m *mesh) reload(s *node) {
	before := strings.Count(s.agent.String(), s.path(".yaml"))
	s.writeConfig("stp: {" + m.config() + "}")
	s.agent.signal(syscall.SIGHUP)
	eventually(m.T, func() error {
		if log := s.agent.String(); strings.Count(log, s.path(".yaml")) == before || strings.Contains(log, "not applied") {
			return fmt.Errorf("%s has not taken the file", s.name)
		}
		return nil
	})
}

func (m *mesh) setCost(_ *meshCable, e meshEnd) {
	tree := map[stp.Protocol]string{
		stp.RSTP: "rstp", stp.MSTP: "mstp/mst-instances/mst-instance[mst-id=0]", stp.RapidPVST: "rapid-pvst/vlan[vlan-id=10]",
	}[m.protocol]
	check(m.T, e.set(fmt.Sprintf("/stp/%s/interfaces/interface[name=%s]/config/cost", tree, e.port), fmt.Sprint(1+m.random.IntN(5000))))
}

// migrate changes the switches one by one. RSTP and Rapid PVST+ are reached only
// by way of MSTP, since trees that cross a bridge as data can loop as that converges.
func (m *mesh) migrate() {
	if m.protocol == stp.MSTP {
		m.protocol = []stp.Protocol{stp.RSTP, stp.MSTP, stp.RapidPVST, stp.RapidPVST}[m.random.IntN(4)]
	} else {
		m.protocol = stp.MSTP
	}
	for i := range m.mapping {
		m.mapping[i] = stp.TreeID(m.random.IntN(3))
	}
	for _, i := range m.random.Perm(meshSize) {
		m.reload(m.switches[i])
		m.pause(500 * time.Millisecond)
	}
}
