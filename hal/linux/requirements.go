package linux

import (
	"errors"
	"fmt"
	"strings"

	"golang.org/x/sys/unix"
)

// What the agent needs of the system, each with its remedy in one sentence.

func checkCapabilities() error {
	var held [2]unix.CapUserData
	if err := unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &held[0]); err != nil {
		return fmt.Errorf("reading the capabilities: %w", err)
	}
	var missing []string
	for _, needed := range []struct {
		bit  uint
		name string
	}{{unix.CAP_NET_ADMIN, "CAP_NET_ADMIN"}, {unix.CAP_NET_RAW, "CAP_NET_RAW"}} {
		if held[0].Effective&(1<<needed.bit) == 0 {
			missing = append(missing, needed.name)
		}
	}
	if len(missing) > 0 {
		return fmt.Errorf("this needs %s; run as root, or grant what is missing", strings.Join(missing, " and "))
	}
	return nil
}

// needing replaces an error that says that the kernel lacks a feature, or that the capabilities are of another namespace.
func needing(err error, feature, module, option string) error {
	switch {
	case errors.Is(err, unix.EPERM):
		return errors.New("the capabilities do not reach this network namespace; run as the root that owns it")
	case err == nil || ignore(err, unix.EAFNOSUPPORT, unix.EPROTONOSUPPORT, unix.EOPNOTSUPP, unix.ENOENT, unix.EINVAL) != nil:
		return err
	}
	return fmt.Errorf("the kernel has no %s; run \"modprobe %s\", or build it with %s", feature, module, option)
}

func needingNftables(err error) error {
	return needing(err, "nftables for bridges", "nf_tables", "CONFIG_NF_TABLES_BRIDGE")
}
