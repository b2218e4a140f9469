package sim_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"
)

// No single cut or mend in a ring may wait for a timer, wherever the root and
// the link are, and however the bridge IDs are ordered.
func TestRingsRecoverByHandshakeAlone(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 2))
		size := 3 + random.IntN(14)
		text := "bridge"
		for _, i := range random.Perm(size) {
			text += fmt.Sprintf(" B%d", i)
		}
		for i := range size {
			text += fmt.Sprintf("\nlink B%d:1 B%d:2 delay 100us", i, (i+1)%size)
		}
		if seed%2 == 1 {
			text += fmt.Sprintf("\nset * protocol mstp region ring instance 1 vlans 10\nset B%d instance 1 priority 0", random.IntN(size))
		}
		for i := range size {
			for _, action := range []string{"cut", "mend"} {
				text += fmt.Sprintf("\nsettle\ntalk\n%s B%d:1\nwait %s\nexpect connected", action, i, time.Duration(size)*time.Millisecond)
			}
		}
		if err := play(fmt.Sprint("seed ", seed), text); err != nil {
			t.Error(err)
		}
	}
}
