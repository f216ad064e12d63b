package promises

import (
	"fmt"
	"go/constant"
	"go/types"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// An outline is Go source that declares what a package's users can see, and no
// more. apidiff's own records are binary, so it is given outlines instead.
type outline struct {
	pkg *types.Package
	// publicNames has the exported alias of each type that cannot be named otherwise.
	publicNames map[types.Object]types.Object
	packages    map[string]*types.Package // those mentioned so far, by path
	imports     map[string]bool
	hidden      []*types.TypeName // types without a public name, which a user still meets
	body        strings.Builder
}

const outlinePreface = `What the public packages exported at the last release; see docs/compatibility.md.

Three marks stand for what is private. A field of type [0]func() says that a struct
cannot be compared. sealed() says that only its own package can implement an
interface, and Implements_X() that a type implements such an interface X.

`

// outlineAll returns an archive with the outline of each package.
func outlineAll(public []*types.Package) string {
	publicNames := map[types.Object]types.Object{}
	for _, pkg := range public {
		for _, object := range exportedObjects(pkg) {
			_, isType := object.(*types.TypeName)
			named, isNamed := types.Unalias(object.Type()).(*types.Named)
			if isType && isNamed && isHidden(named.Obj()) && publicNames[named.Obj()] == nil {
				publicNames[named.Obj()] = object
			}
		}
	}
	var archive strings.Builder
	archive.WriteString(outlinePreface)
	for _, pkg := range public {
		o := &outline{pkg: pkg, publicNames: publicNames, packages: map[string]*types.Package{}, imports: map[string]bool{}}
		fmt.Fprintf(&archive, "-- %s --\n%s", strings.TrimPrefix(pkg.Path(), module+"/"), o.source())
	}
	return archive.String()
}

func exportedObjects(pkg *types.Package) (objects []types.Object) {
	for _, name := range pkg.Scope().Names() {
		object := pkg.Scope().Lookup(name)
		if object.Exported() {
			objects = append(objects, object)
		}
	}
	return objects
}

func isHidden(object types.Object) bool {
	if object.Pkg() == nil {
		return false // predeclared, as error is
	}
	return !object.Exported() || inFolder(object.Pkg().Path(), "internal")
}

func (o *outline) source() string {
	for _, object := range exportedObjects(o.pkg) {
		o.declare(object)
	}
	// Declaring one hidden type can bring up another.
	declared := 0
	for declared < len(o.hidden) {
		next := o.hidden[declared]
		o.declareType(hiddenName(next), types.Unalias(next.Type()))
		declared++
	}
	head := "package " + o.pkg.Name() + "\n"
	for _, path := range slices.Sorted(maps.Keys(o.imports)) {
		head += fmt.Sprintf("import %q\n", path)
	}
	return head + o.body.String()
}

func (o *outline) line(format string, args ...any) {
	fmt.Fprintf(&o.body, format+"\n", args...)
}

func (o *outline) declare(object types.Object) {
	switch object := object.(type) {
	case *types.Const:
		o.declareConstant(object)
	case *types.Var:
		o.line("var %s %s", object.Name(), o.spell(object.Type()))
	case *types.Func:
		o.line("func %s", o.spellFunc(object))
	case *types.TypeName:
		target := types.Unalias(object.Type())
		named, isNamed := target.(*types.Named)
		// A type that lives in an internal package is declared under its public
		// name, so that moving it there is no change.
		if !object.IsAlias() || isNamed && o.publicNames[named.Obj()] == object {
			o.declareType(object.Name(), target)
		} else {
			o.line("type %s = %s", object.Name(), o.spell(target))
		}
	}
}

func (o *outline) declareConstant(c *types.Const) {
	value := c.Val().ExactString()
	if c.Val().Kind() == constant.Float {
		// The exact form is a fraction, which without the point would be a division of integers.
		value = fmt.Sprintf("%s.0 / %s", constant.Num(c.Val()).ExactString(), constant.Denom(c.Val()).ExactString())
	}
	basic, isBasic := c.Type().(*types.Basic)
	if isBasic && basic.Info()&types.IsUntyped != 0 {
		o.line("const %s = %s", c.Name(), value)
	} else {
		o.line("const %s %s = %s", c.Name(), o.spell(c.Type()), value)
	}
}

func (o *outline) declareType(name string, of types.Type) {
	declared, receiver := o.withTypeParameters(name, of)
	switch underlying := of.Underlying().(type) {
	case *types.Interface:
		o.declareInterface(declared, underlying)
		return
	case *types.Struct:
		o.line("type %s struct {", declared)
		o.declareFields(of, underlying)
		if !types.Comparable(of) {
			o.line("\t_ [0]func()") // so that == does not compile here either
		}
		o.line("}")
	default:
		o.line("type %s %s", declared, o.spell(underlying))
	}
	o.declareMethods(receiver, of)
}

// withTypeParameters returns a name as it is declared, and as a receiver has it.
func (o *outline) withTypeParameters(name string, of types.Type) (declared, receiver string) {
	named, isNamed := of.(*types.Named)
	if !isNamed || named.TypeParams().Len() == 0 {
		return name, name
	}
	var names, constrained []string
	for parameter := range named.TypeParams().TypeParams() {
		names = append(names, parameter.Obj().Name())
		constrained = append(constrained, parameter.Obj().Name()+" "+o.spell(parameter.Constraint()))
	}
	return name + "[" + strings.Join(constrained, ", ") + "]", name + "[" + strings.Join(names, ", ") + "]"
}

// The private methods of an interface become one, so that they can be renamed.
func (o *outline) declareInterface(declared string, of *types.Interface) {
	o.line("type %s interface {", declared)
	for method := range of.Methods() {
		if method.Exported() {
			o.line("\t%s", o.spellFunc(method))
		}
	}
	if isSealed(of) {
		o.line("\tsealed()")
	}
	o.line("}")
}

func isSealed(of *types.Interface) bool {
	for method := range of.Methods() {
		if !method.Exported() {
			return true
		}
	}
	return false
}

// declareFields lists the exported fields, with those that come through a private embedded struct.
func (o *outline) declareFields(owner types.Type, of *types.Struct) {
	for field := range of.Fields() {
		selected, _, _ := types.LookupFieldOrMethod(owner, true, field.Pkg(), field.Name())
		switch {
		case selected != field: // another of that name hides it
		case field.Exported() && field.Embedded():
			o.line("\t%s", o.spell(field.Type()))
		case field.Exported():
			o.line("\t%s %s", field.Name(), o.spell(field.Type()))
		case field.Embedded():
			if inner, isStruct := pointedAt(field.Type()).Underlying().(*types.Struct); isStruct {
				o.declareFields(owner, inner)
			}
		}
	}
}

func pointedAt(of types.Type) types.Type {
	if pointer, isPointer := of.(*types.Pointer); isPointer {
		return pointer.Elem()
	}
	return of
}

func (o *outline) declareMethods(receiver string, of types.Type) {
	pointer := types.NewPointer(of)
	ofValue := types.NewMethodSet(of)
	for selection := range types.NewMethodSet(pointer).Methods() {
		method := selection.Obj().(*types.Func)
		switch {
		case !method.Exported():
		case ofValue.Lookup(method.Pkg(), method.Name()) != nil:
			o.line("func (%s) %s", receiver, o.spellFunc(method))
		default:
			o.line("func (*%s) %s", receiver, o.spellFunc(method))
		}
	}
	o.markImplementations(receiver, of)
}

// markImplementations stands in for the private methods by which a type implements
// an interface. The mark is exported because apidiff reports the loss of no other method.
func (o *outline) markImplementations(receiver string, of types.Type) {
	for _, object := range exportedObjects(o.pkg) {
		_, isType := object.(*types.TypeName)
		wanted, isInterface := object.Type().Underlying().(*types.Interface)
		switch {
		case !isType || !isInterface || !isSealed(wanted):
		case types.Implements(of, wanted):
			o.line("func (%s) Implements_%s()", receiver, object.Name())
		case types.Implements(types.NewPointer(of), wanted):
			o.line("func (*%s) Implements_%s()", receiver, object.Name())
		}
	}
}

// madeUpName is what the compiler calls the result of a function that ranges over another.
var madeUpName = regexp.MustCompile(`#rv\d+`)

func (o *outline) spellFunc(f *types.Func) string {
	signature := strings.TrimPrefix(o.spell(f.Type()), "func")
	return f.Name() + madeUpName.ReplaceAllString(signature, "_")
}

var markedName = regexp.MustCompile(`<([^<> ]+)>\.(\w+)`)

// spell writes a type as this outline must name it. go/types lets a caller choose
// only how a package is written, so each is marked first and its names replaced after.
func (o *outline) spell(of types.Type) string {
	marked := types.TypeString(of, func(pkg *types.Package) string {
		o.packages[pkg.Path()] = pkg
		return "<" + pkg.Path() + ">"
	})
	return markedName.ReplaceAllStringFunc(marked, func(match string) string {
		parts := markedName.FindStringSubmatch(match)
		return o.nameOf(o.packages[parts[1]].Scope().Lookup(parts[2]))
	})
}

func (o *outline) nameOf(object types.Object) string {
	if alias := o.publicNames[object]; alias != nil {
		object = alias
	}
	switch {
	case isHidden(object):
		hidden := object.(*types.TypeName)
		if !slices.Contains(o.hidden, hidden) {
			o.hidden = append(o.hidden, hidden)
		}
		return hiddenName(hidden)
	case object.Pkg() == o.pkg:
		return object.Name()
	default:
		o.imports[object.Pkg().Path()] = true
		return object.Pkg().Name() + "." + object.Name()
	}
}

func hiddenName(object types.Object) string {
	return object.Pkg().Name() + "_" + object.Name()
}
