package stp_test

import (
	"cmp"
	"errors"
	"strings"
	"testing"

	"coppice/stp"
)

func TestDigestVectors(t *testing.T) {
	for want, tree := range map[string]func(stp.VLAN) stp.TreeID{
		"AC36177F50283CD4B83821D8AB26DE62": func(stp.VLAN) stp.TreeID { return 0 },
		"E13A80F11ED0856ACD4EE3476941C73B": func(stp.VLAN) stp.TreeID { return 1 },
		"9D145C267DBE9FB5D893441BE3BA08CE": func(v stp.VLAN) stp.TreeID { return stp.TreeID(v%32 + 1) },
		"9357EBB7A8D74DD5FEF4F2BAB50531AA": func(v stp.VLAN) stp.TreeID { return map[stp.VLAN]stp.TreeID{10: 1, 20: 2}[v] },
	} {
		config := stp.DefaultConfig()
		config.Protocol = stp.MSTP
		for v := stp.MinVLAN; v <= stp.MaxVLAN; v++ {
			settings := config.Tree(tree(v))
			settings.VLANs = cmp.Or(settings.VLANs, &stp.VLANSet{})
			settings.VLANs.Add(v)
			config.Trees[tree(v)] = settings
		}
		if got := config.RegionID(ownAddress).Digest.String(); got != want {
			t.Errorf("got digest %s, want %s", got, want)
		}
	}
}

func TestVLANSetsReadAndPrint(t *testing.T) {
	for text, want := range map[string]string{
		"1": "1", "30, 10..20,21": "10-21,30", "1-4094": "1-4094", "63,64,128": "63-64,128",
		"0": "", "4095": "", "20-10": "", "": "", "1,,2": "", "ten": "", "1-2-3": "", "65546": "",
	} {
		set, err := stp.ParseVLANSet(text)
		if set.String() != want || (err != nil) != (want == "") {
			t.Errorf("%q: got %q, %v; want %q", text, set, err, want)
		}
	}
}

func TestAutomaticCosts(t *testing.T) {
	for speed, want := range map[stp.Speed]stp.Cost{0: 20000, 10: 2_000_000, 1000: 20000, 25000: 800, 200_000: 100, 1 << 31: 1} {
		if got := stp.CostLong.Cost(speed, 0); got != want {
			t.Errorf("%d Mbit/s costs %d, want %d", speed, got, want)
		}
	}
}

func TestBadSettingsAreRefusedWithWhatIsAccepted(t *testing.T) {
	port := func(settings stp.TreePortConfig) func(*stp.Config) {
		return func(c *stp.Config) {
			c.Trees[1] = stp.TreeConfig{Ports: map[stp.PortName]stp.TreePortConfig{"eth1": settings}}
		}
	}
	for want, change := range map[string]func(*stp.Config){
		"bridge priority 12 is refused: it must be a multiple of 4096: 0, 4096, 8192,":     func(c *stp.Config) { c.Trees[0] = stp.TreeConfig{Priority: 12} },
		`port priority 8 of port "eth1" in MSTI 1 is refused: it must be a multiple of 16`: port(stp.TreePortConfig{Priority: 8}),
		"in 1..200000000":                  port(stp.TreePortConfig{Cost: stp.MaxCost + 1}),
		"external cost 200000001":          func(c *stp.Config) { c.Ports["eth1"] = stp.PortConfig{ExternalCost: stp.MaxCost + 1} },
		"hello time 0":                     func(c *stp.Config) { c.Timers.HelloTime = 0 },
		"max age 41":                       func(c *stp.Config) { c.Timers.MaxAge = 41 },
		"forward delay 31":                 func(c *stp.Config) { c.Timers.ForwardDelay = 31 },
		"hold count 11":                    func(c *stp.Config) { c.Timers.HoldCount = 11 },
		"or lower the hello time to 9":     func(c *stp.Config) { c.Timers.HelloTime = 10 },
		"or raise the forward delay to 11": func(c *stp.Config) { c.Timers.ForwardDelay = 10 },
		"max hops 0":                       func(c *stp.Config) { c.Region.MaxHops = 0 },
		"at most 32 bytes":                 func(c *stp.Config) { c.Region.Name = strings.Repeat("é", 17) },
		"instance 4095":                    func(c *stp.Config) { c.Trees[4095] = c.Tree(4095) },
		"protocol 9":                       func(c *stp.Config) { c.Protocol = 9 },
		"VLAN 7 in MSTI 2 is refused: it must be in one instance only, and instance 1 has it": func(c *stp.Config) {
			c.Trees[1], c.Trees[2] = stp.TreeConfig{VLANs: new(stp.NewVLANSet(7))}, stp.TreeConfig{VLANs: new(stp.NewVLANSet(6, 7))}
		},
		"instance 65 is refused: it must be one of at most 64": func(c *stp.Config) {
			for id := range stp.TreeID(66) {
				c.Trees[id] = c.Tree(id)
			}
		},
	} {
		b := newBench(t, stp.DefaultConfig(), 1)
		before, config := b.Status(), stp.DefaultConfig()
		change(&config)
		_, err := b.Configure(b.now, config)
		if _, typed := errors.AsType[*stp.ConfigError](err); !typed || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a ConfigError with %q", err, want)
		}
		if b.Status() != before {
			t.Errorf("%s: the refused configuration changed the bridge", want)
		}
	}
}
