package worldfile

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

// node is a YAML value with its aliases and merges resolved. Scalars stay text,
// so that 0.10 is exact as money and 007 keeps its zeros as an ID.
type node struct {
	line    int
	kind    kind
	tight   bool // it follows a comma with no space between
	text    string
	list    []*node
	members []member
	// later, if set, makes it stand in a list for elements that are yet to be parsed.
	later func() []*node
}

type member struct {
	key   string
	line  int
	value *node
}

type kind uint8

const (
	absent kind = iota
	scalar
	list
	mapping
)

// maxNesting is far above the five levels that a world file has. The YAML
// parser's time and memory grow with the square of the depth.
const maxNesting = 64

// parseYAML returns nil if the text is not one YAML document. It parses about size bytes at a time.
func parseYAML(text string, size int, m *Mistakes) *node {
	if line, deep := tooDeep(text); deep {
		m.Add(line, "brackets nest deeper than %d levels", maxNesting)
		return nil
	}
	o := outlineOf(text, size)
	r := &resolver{mistakes: m, anchors: map[string][]anchor{}, pieces: o.pieces}
	root := r.parse(piece{o.text, 1})
	switch {
	case r.failed:
		return nil
	case root == nil:
		m.Add(1, "the file is empty; a world needs an id and one entry of m-locations")
	}
	return root
}

// parse returns the one document of a piece, or nil.
func (r *resolver) parse(p piece) (root *node) {
	outer := r.linesBefore
	r.linesBefore = p.line - 1
	defer func() { r.linesBefore = outer }()

	file, err := parser.ParseBytes([]byte(p.text), 0)
	if err != nil {
		line, cause := 1, err.Error()
		if e, ok := errors.AsType[yaml.Error](err); ok && e.GetToken() != nil {
			line, cause = e.GetToken().Position.Line, e.GetMessage()
		}
		r.mistakes.Add(r.linesBefore+line, "this is not YAML: %s", cmp.Or(unseenCause(p.text, line), cause))
		r.failed = true
		return nil
	}
	for _, doc := range file.Docs {
		if _, directive := doc.Body.(*ast.DirectiveNode); directive || doc.Body == nil {
			continue
		}
		n := r.resolve(doc.Body)
		if root != nil {
			r.mistakes.Add(n.line, "a second YAML document starts here; a world file has one")
			r.failed = true
			return nil
		}
		root = n
	}
	return root
}

func tooDeep(text string) (line int, deep bool) {
	depth := 0
	for row := range strings.Lines(text) {
		line++
		if strings.HasPrefix(strings.TrimSpace(row), "#") {
			continue
		}
		for _, c := range []byte(row) {
			if c == '[' || c == '{' {
				depth++
			} else if (c == ']' || c == '}') && depth > 0 {
				depth--
			}
			if depth > maxNesting {
				return line, true
			}
		}
	}
	return 0, false
}

// unseenCause names a character on the line that looks like a space and is none to YAML.
func unseenCause(text string, line int) string {
	switch rows := strings.Split(text, "\n"); {
	case line < 1 || line > len(rows):
	case strings.HasPrefix(strings.TrimLeft(rows[line-1], " "), "\t"):
		return "the line starts with a tab (indent with spaces, not tabs)"
	case strings.ContainsRune(rows[line-1], '\u00a0'):
		return "the line has a no-break space (U+00A0); type a plain space there"
	}
	return ""
}

type resolver struct {
	mistakes    *Mistakes
	anchors     map[string][]anchor
	pieces      map[string]piece
	linesBefore int // the piece that is being resolved
	failed      bool
}

// element resolves an element of a list, which may stand for a piece.
func (r *resolver) element(from ast.Node) *node {
	n := r.resolve(from)
	p, isPiece := r.pieces[n.text]
	if !isPiece {
		return n
	}
	n.later = func() []*node {
		if r.failed { // one such mistake is enough
			return nil
		}
		return cmp.Or(r.parse(p), &node{}).list
	}
	// Only a piece that may hold an anchor is kept in memory, since what follows may name that.
	if anchorMark.MatchString(p.text) {
		elements := n.later()
		n.later = func() []*node { return elements }
	}
	return n
}

var anchorMark = regexp.MustCompile(`&\S`)

// elements yields those of a list.
func (n *node) elements(yield func(*node) bool) {
	for _, element := range n.list {
		run := []*node{element}
		if element.later != nil {
			run = element.later()
		}
		for _, e := range run {
			if !yield(e) {
				return
			}
		}
	}
}

// anchor is a value with a name, from a line on.
type anchor struct {
	line  int
	value *node
}

// anchorAbove returns the last value that was given a name on or above a line, or nil.
func (r *resolver) anchorAbove(name string, line int) *node {
	for _, a := range slices.Backward(r.anchors[name]) {
		if a.line <= line {
			return a.value
		}
	}
	return nil
}

func followsCommaClosely(t *token.Token) bool {
	return t.Prev != nil && t.Prev.Type == token.CollectEntryType && strings.HasPrefix(t.Origin, t.Value)
}

func (r *resolver) resolve(from ast.Node) *node {
	n := &node{line: 1}
	if from == nil || from.GetToken() == nil {
		return n
	}
	n.line = r.linesBefore + from.GetToken().Position.Line
	switch from := from.(type) {
	case *ast.NullNode, *ast.CommentGroupNode:
	case *ast.TagNode:
		return r.resolve(from.Value)
	case *ast.MappingKeyNode:
		return r.resolve(from.Value)
	case *ast.AnchorNode:
		name, line := r.resolve(from.Name).text, n.line
		n = r.resolve(from.Value)
		r.anchors[name] = append(r.anchors[name], anchor{line, n})
	case *ast.AliasNode:
		name := r.resolve(from.Value).text
		if target := r.anchorAbove(name, n.line); target != nil {
			return target
		}
		r.mistakes.Add(n.line, "*%s names no anchor above it", name)
	case *ast.SequenceNode:
		n.kind, n.list = list, make([]*node, 0, len(from.Values))
		for _, element := range from.Values {
			n.list = append(n.list, r.element(element))
		}
	case *ast.MappingValueNode:
		r.fill(n, from)
	case *ast.MappingNode:
		r.fill(n, from.Values...)
	case *ast.LiteralNode:
		n.kind, n.text = scalar, from.Value.Value
	default:
		n.kind, n.text = scalar, from.GetToken().Value
		n.tight = followsCommaClosely(from.GetToken())
	}
	return n
}

// fill makes n a mapping. Its own keys win over those merged in with <<.
func (r *resolver) fill(n *node, pairs ...*ast.MappingValueNode) {
	n.kind, n.members = mapping, make([]member, 0, len(pairs))
	var merged []*node
	seen := map[string]bool{}
	for _, pair := range pairs {
		key, value := r.resolve(pair.Key), r.resolve(pair.Value)
		if pair.Key.IsMergeKey() {
			merged = append(append(merged, value), value.list...)
			continue
		}
		seen[key.text] = true
		n.members = append(n.members, member{key.text, key.line, value})
	}
	for _, source := range merged {
		for _, m := range source.members {
			if !seen[m.key] {
				seen[m.key], n.members = true, append(n.members, m)
			}
		}
	}
}
