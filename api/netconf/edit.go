package netconf

import (
	"slices"
	"strings"

	"coppice/models"
)

// operation is the value of the attribute of that name, or of default-operation.
type operation string

const (
	opMerge   operation = "merge"
	opReplace operation = "replace"
	opCreate  operation = "create"
	opDelete  operation = "delete"
	opRemove  operation = "remove"
	opNone    operation = "none"
)

// editor turns the content of a config element into edits.
type editor struct{ edits []models.Edit }

func editsOf(config *element, byDefault operation) ([]models.Edit, error) {
	var e editor
	if byDefault == opReplace {
		e.add(models.Delete, nil, nil)
		byDefault = opMerge
	}
	if _, err := operationOf(config, ""); err != nil {
		return nil, err
	}
	err := e.children(config, models.Root(), nil, byDefault)
	return e.edits, err
}

func (e *editor) add(op models.Op, path models.Path, input *models.Input) {
	e.edits = append(e.edits, models.Edit{Op: op, Path: path, Input: input})
}

// operationOf refuses every other attribute, and with no inherited operation that one too.
func operationOf(el *element, inherited operation) (operation, error) {
	op := inherited
	for _, a := range el.attrs {
		switch {
		case isDeclaration(a):
		case inherited == "" || a.Name.Local != "operation" || a.Name.Space != baseNamespace && a.Name.Space != "":
			return "", refuseAttribute(unknownAttribute, a.Name.Local, el.name.Local, "the attribute is not supported here")
		case !slices.Contains([]operation{opMerge, opReplace, opCreate, opDelete, opRemove}, operation(a.Value)):
			return "", refuseAttribute(badAttribute, a.Name.Local, el.name.Local, "the operation must be merge, replace, create, delete or remove")
		default:
			op = operation(a.Value)
		}
	}
	return op, nil
}

func schemaOf(el *element, parent *models.Schema, path models.Path) (*models.Schema, error) {
	s := parent.Child(el.name.Local)
	switch {
	case s == nil:
		return nil, refuseElement(unknownElement, el.name.Local, "%v", parent.Unknown(path, el.name.Local)).at(path)
	case !el.in(namespaces()[s.Module]):
		err := refuseElement(unknownNamespace, s.Name, "%s needs xmlns=%q", s.Name, namespaces()[s.Module]).at(path)
		err.info = append(err.info, leaf("bad-namespace", el.name.Space))
		return nil, err
	case !s.Config:
		return nil, refuseElement(unknownElement, s.Name, "%s is read-only state", s.Name).at(path)
	case s.HasValue() && len(el.children) > 0, !s.HasValue() && el.word() != "":
		return nil, refuseElement(badElement, s.Name, "only a leaf has text, and it has no elements").at(path)
	}
	return s, nil
}

// valueText gives an identity its module's name in place of a prefix.
func valueText(el *element, s *models.Schema) string {
	if s.IsText() {
		return string(el.text)
	}
	if prefix, name, found := strings.Cut(el.word(), ":"); found && el.namespaceOf(prefix) != "" {
		for module, namespace := range namespaces() {
			if namespace == el.namespaceOf(prefix) {
				return string(module) + ":" + name
			}
		}
		return el.namespaceOf(prefix) + ":" + name
	}
	return el.word()
}

func (e *editor) children(parent *element, of *models.Schema, path models.Path, inherited operation) error {
	// Items of a leaf-list that follow each other with one operation are one edit, and are checked together.
	var (
		list   *models.Input
		lastOf *models.Schema
		lastOp operation
	)
	seen := map[*models.Schema]bool{}
	for _, el := range parent.children {
		s, err := schemaOf(el, of, path)
		if err != nil {
			return err
		}
		op, err := operationOf(el, inherited)
		if err != nil {
			return err
		}
		here := append(slices.Clip(path), models.Elem{Name: s.Name})
		switch {
		case s.Shape == models.Leaf && seen[s]:
			err = refuseElement(badElement, s.Name, "%s is given twice", s.Name).at(path)
		case s.IsKey() && (op == opDelete || op == opRemove):
			err = refuseAttribute(badAttribute, "operation", s.Name, "a key cannot be deleted; put the operation on its entry")
		case s.IsKey():
			e.expect(path, op, nil)
		case s.Shape == models.Leaf:
			e.leaf(here, op, &models.Input{Kind: models.InputText, Text: valueText(el, s)})
		case s.Shape == models.LeafList:
			if s != lastOf || op != lastOp {
				list = &models.Input{Kind: models.InputArray}
				e.leafList(here, op, list)
			}
			list.Items = append(list.Items, models.Input{Kind: models.InputText, Text: valueText(el, s)})
		default:
			err = e.branch(el, s, here, op)
		}
		if seen[s], lastOf, lastOp = true, s, op; err != nil {
			return err
		}
	}
	return nil
}

func (e *editor) expect(path models.Path, op operation, items *models.Input) {
	switch op {
	case opCreate:
		e.add(models.Forbid, path, items)
	case opDelete:
		e.add(models.Require, path, items)
	default:
	}
}

func (e *editor) leaf(path models.Path, op operation, value *models.Input) {
	switch e.expect(path, op, nil); op {
	case opDelete, opRemove:
		e.add(models.Delete, path, nil)
	case opNone:
	default:
		e.add(models.Update, path, value)
	}
}

func (e *editor) leafList(path models.Path, op operation, items *models.Input) {
	switch e.expect(path, op, items); op {
	case opDelete, opRemove:
		e.add(models.RemoveItems, path, items)
	case opNone:
	default:
		e.add(models.AddItems, path, items)
	}
}

// branch takes a container or a list entry.
func (e *editor) branch(el *element, s *models.Schema, path models.Path, op operation) error {
	if s.Shape == models.List {
		at := slices.IndexFunc(el.children, func(child *element) bool { return child.name.Local == s.Key })
		if at < 0 {
			return refuseElement(missingElement, s.Key, "an entry of %s needs its key, %s", s.Name, s.Key).at(path[:len(path)-1])
		}
		key, err := s.Child(s.Key).Parse(path, valueText(el.children[at], s.Child(s.Key)))
		if err != nil {
			return err
		}
		path[len(path)-1] = models.Elem{Name: s.Name, KeyName: s.Key, Key: key.String()}
	}
	switch e.expect(path, op, nil); op {
	case opDelete, opRemove:
		e.add(models.Delete, path, nil)
		return new(editor).children(el, s, path, opNone) // What is inside has no effect, but must make sense.
	case opNone:
		if s.Shape == models.List {
			e.add(models.Require, path, nil)
		}
		return e.children(el, s, path, opNone)
	case opReplace:
		e.add(models.Delete, path, nil)
	case opMerge, opCreate:
	}
	if s.Shape == models.List {
		e.add(models.Update, path, &models.Input{Kind: models.InputObject})
	}
	return e.children(el, s, path, opMerge)
}
