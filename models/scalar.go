package models

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/openconfig/goyang/pkg/yang"

	"coppice/models/oc"
	"coppice/stp"
	"coppice/stp/spell"
)

// parseValue reads the value of a leaf or a leaf-list. An empty list is no value.
func parseValue(s *Schema, path Path, in *Input) (Value, error) {
	if s.Shape == Leaf {
		return parseScalar(s, path, in)
	}
	items := in.Items
	if in.Kind != InputArray {
		items = []Input{*in}
	}
	var values []Value
	seen := map[string]bool{}
	for i := range items {
		parsed, err := parseItem(s, path, &items[i])
		if err != nil {
			return Value{}, err
		}
		for _, value := range parsed {
			if !seen[value.String()] {
				seen[value.String()], values = true, append(values, value)
			}
		}
	}
	v := itemsValue(values...)
	if most := s.entry.ListAttr.MaxElements; uint64(len(values)) > most {
		return Value{}, invalid(path, in.Line, fmt.Sprintf("%s is refused: at most %d can be given", v, most))
	}
	return v, nil
}

// parseItem reads one item of a leaf-list. The model's only union is that of
// VLANs and their ranges, where one item may also be a list such as 10-20,30.
func parseItem(s *Schema, path Path, in *Input) ([]Value, error) {
	if s.leafType.Kind != yang.Yunion {
		value, err := parseScalar(s, path, in)
		return []Value{value}, err
	}
	set, err := stp.ParseVLANSet(in.Text)
	if err != nil {
		return nil, refuse(path, in, "a VLAN in 1..4094, or a rising range such as 10..20")
	}
	return vlansValue(&set).Items, nil
}

func vlansValue(set *stp.VLANSet) Value {
	var items []Value
	for _, r := range set.Ranges() {
		if r.First == r.Last {
			items = append(items, uintValue(r.First))
		} else {
			items = append(items, textValue(r.First.String()+".."+r.Last.String()))
		}
	}
	return itemsValue(items...)
}

func refuse(path Path, in *Input, accepted string) *Error {
	return invalid(path, in.Line, fmt.Sprintf("%s is refused: it must be %s", in.describe(), accepted))
}

func oneOf(in *Input, names []string) string {
	return "one of " + strings.Join(names, ", ") + spell.Hint(in.Text, names)
}

// steps are the rules that YANG's types cannot express.
var steps = map[string]uint64{"stp-bridge-priority-type": 4096, "port-priority": 16}

func parseScalar(s *Schema, path Path, in *Input) (Value, error) {
	is := func(kinds ...InputKind) bool { return in.Kind == InputText || slices.Contains(kinds, in.Kind) }
	t := s.leafType
	switch t.Kind {
	case yang.Ybool:
		if word := strings.ToLower(in.Text); is(InputBool) && (word == "true" || word == "false") {
			return boolValue(word == "true"), nil
		}
		return Value{}, refuse(path, in, "true or false")
	case yang.Yenum:
		if is(InputString) && t.Enum.IsDefined(in.Text) {
			return textValue(in.Text), nil
		}
		return Value{}, refuse(path, in, oneOf(in, t.Enum.Names()))
	case yang.Yidentityref:
		known := identities(s)
		for name, module := range known {
			if is(InputString) && slices.Contains([]string{name, string(module) + ":" + name, identityPrefixes[module] + ":" + name}, in.Text) {
				return textValue(name), nil
			}
		}
		return Value{}, refuse(path, in, oneOf(in, slices.Sorted(maps.Keys(known))))
	case yang.Ystring:
		if accepted := checkString(t, in.Text); accepted != "" || !is(InputString, InputNumber) {
			return Value{}, refuse(path, in, cmp.Or(accepted, "text"))
		}
		return textValue(in.Text), nil
	default:
		return parseNumber(t, path, in)
	}
}

func parseNumber(t *yang.YangType, path Path, in *Input) (Value, error) {
	n, err := strconv.ParseUint(in.Text, 10, 64)
	isNumber, step := err == nil && (in.Kind == InputText || in.Kind == InputNumber), steps[t.Name]
	if isNumber && within(t.Range, n) && (step == 0 || n%step == 0) {
		return uintValue(n), nil
	}
	accepted := "a whole number in " + t.Range.String()
	if step != 0 {
		if accepted += fmt.Sprintf(", in steps of %d", step); isNumber {
			accepted += fmt.Sprintf("; the nearest is %d", spell.Step(n, step))
		}
	}
	return Value{}, refuse(path, in, accepted)
}

func within(ranges yang.YangRange, n uint64) bool {
	return len(ranges) == 0 || slices.ContainsFunc(ranges, func(r yang.YRange) bool { return r.Min.Value <= n && n <= r.Max.Value })
}

// checkString returns what would be accepted in place of text, or nothing if it will do.
func checkString(t *yang.YangType, text string) (accepted string) {
	fits := within(t.Length, uint64(len(text))) && Printable(text) == text
	if t.Name == "port-name" {
		if !fits || text == AnyOne || strings.ContainsAny(text, "/:") || strings.ContainsFunc(text, unicode.IsSpace) {
			return "a Linux interface name: 1..15 bytes, with no slash, colon or space"
		}
	} else if !fits {
		return fmt.Sprintf("printable text of %s bytes", t.Length)
	}
	return ""
}

// identityPrefixes are the YANG prefixes, which people write in place of module names.
var identityPrefixes = map[Module]string{"openconfig-spanning-tree-types": "oc-stp-types", ModuleCoppice: "cop-stp"}

// identities returns the names that an identityref leaf takes, and the module of each.
func identities(s *Schema) map[string]Module {
	found := map[string]Module{}
	for _, identity := range oc.ΛEnum["E_SpanningTreeTypes_"+s.leafType.IdentityBase.Name] {
		found[identity.Name] = Module(identity.DefiningModule)
	}
	return found
}
