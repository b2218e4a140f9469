package importer

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"coppice/models"
	"coppice/stp"
)

// Rename gives Linux names to some ports.
type Rename struct {
	text string
	// Either names has each port, or the rule is for those that begin as prefix does.
	names  map[portName]string
	prefix portName
	to     string
}

var (
	wildcard    = regexp.MustCompile(`(?i)^([a-z][a-z-]*) ?((?:\d+[/:])*)\*$`)
	targetRange = regexp.MustCompile(`^(.*?)(\d{1,5})(?:-|\.\.)(\d{1,5})$`)
	separators  = strings.NewReplacer("/", "-", ":", "-")
)

// ParseRename reads Gi1/0/1=eth1, Gi1/0/1-24=eth0-23 or Gi1/0/*=eth*.
func ParseRename(text string) (Rename, error) {
	from, to, _ := strings.Cut(text, "=")
	from, to = strings.TrimSpace(from), strings.TrimSpace(to)
	r := Rename{text: from + "=" + to, to: to}
	if err := r.parse(from); err != nil {
		return r, fmt.Errorf("the rename %.80q is refused: %w", text, err)
	}
	return r, nil
}

func (r *Rename) parse(from string) error {
	m := wildcard.FindStringSubmatch(from)
	if r.to == "" || (m != nil) != strings.Contains(r.to, "*") {
		return errors.New("write it as Gi1/0/1=eth1, Gi1/0/1-24=eth0-23 or Gi1/0/*=eth*")
	}
	if m != nil {
		r.prefix = newPortName(m[1], m[2])
		return checkLinuxName(r.to)
	}
	ports, err := parsePorts(from)
	if err != nil {
		return err
	}
	if r.names = map[portName]string{ports[0]: r.to}; len(ports) == 1 {
		return checkLinuxName(r.to)
	}
	m = targetRange.FindStringSubmatch(r.to)
	if m == nil {
		m = []string{"", r.to, "0", "0"}
	}
	_, first := cutLastNumber(m[2])
	if _, last := cutLastNumber(m[3]); last-first+1 != len(ports) {
		return fmt.Errorf("%d ports need as many names, such as %s%d-%d", len(ports), m[1], first, first+len(ports)-1)
	}
	for i, port := range ports {
		r.names[port] = m[1] + strconv.Itoa(first+i)
	}
	return checkLinuxName(r.names[ports[len(ports)-1]])
}

// ParseRenames reads a file with a rename on each line. A # begins a comment.
func ParseRenames(content []byte) (renames []Rename, err error) {
	text, err := models.DecodeText(content)
	if err != nil {
		return nil, err
	}
	for i, line := range strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(text)), "\n") {
		if line, _, _ = strings.Cut(asShown(line), "#"); strings.TrimSpace(line) == "" {
			continue
		}
		r, err := ParseRename(line)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", i+1, err)
		}
		renames = append(renames, r)
	}
	if len(renames) == 0 {
		return nil, errors.New("the file has no rename, such as Gi1/0/1=eth1")
	}
	return renames, nil
}

func checkLinuxName(name string) error {
	const longest = 15
	if len(name) > longest || name == "." || name == ".." || strings.ContainsAny(name, "/: =") || models.Printable(name) != name {
		return fmt.Errorf("%.40q is no Linux interface name, which has 1..15 bytes and no slash, colon or space", name)
	}
	return nil
}

func (r *Rename) apply(name portName) string {
	if rest, fits := strings.CutPrefix(name.number, r.prefix.number); r.names == nil && fits && name.kind == r.prefix.kind {
		return strings.ReplaceAll(r.to, "*", separators.Replace(rest))
	}
	return r.names[name]
}

// namePorts gives each port its Linux name. A rule that names the port beats a wildcard, and a later rule an earlier.
func (d *device) namePorts(ports []*port, renames []Rename) (map[*port]stp.PortName, error) {
	names, owners := map[*port]stp.PortName{}, map[string]string{}
	var own, unnamed []string
	for _, p := range ports {
		short, name, exact := p.name.short(d.vendor), "", false
		for _, r := range renames {
			if to := r.apply(p.name); to != "" && (r.names != nil || !exact) {
				name, exact = to, r.names != nil
			}
		}
		if name == "" {
			name = separators.Replace(short)
			unnamed = append(unnamed, name)
		}
		if err := checkLinuxName(name); err != nil {
			return nil, fmt.Errorf("port %.40s needs another --rename: %w", short, err)
		}
		if other, taken := owners[name]; taken {
			return nil, fmt.Errorf("the ports %s and %s would both be named %s", other, short, name)
		}
		names[p], owners[name], own = stp.PortName(name), short, append(own, short)
	}
	if len(unnamed) > 0 {
		d.whole.remark(Note, "no --rename fits these ports, so they have the switch's short names: "+some(unnamed))
	}
	for _, r := range renames {
		if !slices.ContainsFunc(ports, func(p *port) bool { return r.apply(p.name) != "" }) {
			d.whole.remark(Ignored, strings.TrimSuffix(fmt.Sprintf("the rename %s fits none of the bridge's ports: %s", r.text, some(own)), ": "))
		}
	}
	return names, nil
}
