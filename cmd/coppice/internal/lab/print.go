package lab

import (
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"text/tabwriter"

	"coppice/stp"
	"coppice/stp/sim"
)

// printTrees shows what the agents report, a line for each switch in each tree.
func (l *lab) printTrees() {
	statuses, trees, owners := map[sim.Name]*stp.Status{}, map[stp.TreeID]bool{}, map[stp.Address]sim.Name{}
	for name, s := range l.switches {
		status := s.bridge.Snapshot().Status
		statuses[name], owners[status.Address] = status, name
		for _, tree := range status.Trees {
			trees[tree.ID] = true
		}
	}
	table := tabwriter.NewWriter(l.out, 0, 0, 2, ' ', 0)
	for _, id := range slices.Sorted(maps.Keys(trees)) {
		var vlans stp.VLANSet
		for _, name := range l.names() {
			tree := statuses[name].Tree(id)
			if tree == nil {
				continue
			}
			if vlans != tree.VLANs {
				vlans = tree.VLANs
				fmt.Fprintf(table, "\n%s\n", heading(tree))
			}
			fmt.Fprintf(table, "  %s\troot %s", name, owners[tree.Root.Address()])
			for i, port := range statuses[name].Ports {
				if port.Name != hostPort {
					fmt.Fprintf(table, "\t%s %s", port.Name, describe(&tree.Ports[i]))
				}
			}
			fmt.Fprintln(table)
		}
	}
	_ = table.Flush() // Like the rest of the output, it may have no reader.
}

func heading(tree *stp.TreeStatus) string {
	if tree.ID.VLAN() != 0 {
		return tree.ID.String()
	}
	return fmt.Sprintf("%s, VLANs %s", tree.ID, tree.VLANs)
}

func describe(port *stp.TreePortStatus) string {
	if port.State == stp.Forwarding || port.Role == stp.RoleDisabled {
		return port.Role.String()
	}
	return port.Role.String() + " (blocked)"
}

func (l *lab) printCommands() {
	program, err := os.Executable()
	if err != nil {
		program = os.Args[0]
	}
	fmt.Fprintln(l.out, "\nThe lab is up until Ctrl-C. In another terminal:")
	for _, name := range l.names() {
		socket := l.path(name, ".sock")
		fmt.Fprintf(l.out, "\n  # %s (its log is %s)\n  %s show --socket %s\n", name, l.path(name, ".log"), quote(program), quote(socket))
		fmt.Fprintf(l.out, "  %s get --path '/stp/.../state/role'\n", gnmic(socket))
		if address := l.switches[name].daemon.SNMPAddress(); address != nil {
			fmt.Fprintf(l.out, "  snmpwalk -v2c -c \"$(cat %s)\" %s 1.3.6.1.2.1.17\n", quote(l.snmp.CommunityFile), address)
		}
	}
	name := l.names()[len(l.switches)-1]
	priority := "/stp/rstp/config/bridge-priority"
	switch l.topology.Bridge(name).Config.Protocol {
	case stp.MSTP:
		priority = "/stp/mstp/mst-instances/mst-instance[mst-id=0]/config/bridge-priority"
	case stp.RapidPVST:
		priority = "/stp/rapid-pvst/vlan[vlan-id=1]/config/bridge-priority"
	case stp.STP, stp.RSTP:
	}
	fmt.Fprintf(l.out, "\n  # Watch %s's ports, and make it the root\n", name)
	fmt.Fprintf(l.out, "  %s subscribe --stream-mode on-change --path '/stp/.../state/port-state'\n", gnmic(l.path(name, ".sock")))
	fmt.Fprintf(l.out, "  %s set --update-path '%s' --update-value 0\n", gnmic(l.path(name, ".sock")), priority)
}

func gnmic(socket string) string { return "gnmic --insecure -a " + quote("unix://"+socket) }

var plainWord = regexp.MustCompile(`^[\w/:.-]+$`)

// quote makes a word safe to paste into a shell.
func quote(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
