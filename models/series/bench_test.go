package series

import (
	"fmt"
	"testing"
	"time"

	"coppice/stp"
)

// BenchmarkSnapshot is what a scrape costs the loop at worst: 48 ports in Rapid PVST+,
// where a round of hellos has changed every tree since the last snapshot.
func BenchmarkSnapshot(b *testing.B) {
	for _, last := range []stp.VLAN{100, stp.MaxVLAN} {
		b.Run(fmt.Sprint(last, " VLANs"), func(b *testing.B) {
			bridge, config := stp.New(stp.Address{2}), stp.DefaultConfig()
			config.Protocol = stp.RapidPVST
			if _, err := bridge.Configure(0, config); err != nil {
				b.Fatal(err)
			}
			var vlans stp.VLANSet
			vlans.AddRange(stp.VLANRange{First: 1, Last: last})
			for number := range stp.PortNumber(48) {
				bridge.SetPort(0, stp.Link{Number: number + 1, Name: stp.PortName(fmt.Sprint("eth", number)), Up: true, VLANs: stp.Trunk(vlans, 1)})
			}
			var now stp.Time
			for b.Loop() {
				b.StopTimer()
				now = now.Add(2 * time.Second)
				bridge.Advance(now)
				b.StartTimer()
				bridge.Status()
			}
		})
	}
}
