package worldfile

import (
	"cmp"
	"errors"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"
)

// node is a YAML value with its aliases and merges resolved. Scalars stay text,
// so that 0.10 is exact as money and 007 keeps its zeros as an ID.
type node struct {
	line    int
	kind    kind
	text    string
	list    []*node
	members []member
}

type member struct {
	key   string
	line  int
	value *node
}

type kind int

const (
	absent kind = iota
	scalar
	list
	mapping
)

// maxNesting is far above the five levels that a world file has. The YAML
// parser's time and memory grow with the square of the depth.
const maxNesting = 64

func parseYAML(text string, m *Mistakes) *node {
	if line, deep := tooDeep(text); deep {
		m.Add(line, "brackets nest deeper than %d levels", maxNesting)
		return nil
	}
	file, err := parser.ParseBytes([]byte(text), 0)
	if err != nil {
		line, cause := 1, err.Error()
		if e, ok := errors.AsType[yaml.Error](err); ok && e.GetToken() != nil {
			line, cause = e.GetToken().Position.Line, e.GetMessage()
		}
		m.Add(line, "this is not YAML: %s", cmp.Or(unseenCause(text, line), cause))
		return nil
	}
	var root *node
	for _, doc := range file.Docs {
		if _, directive := doc.Body.(*ast.DirectiveNode); directive || doc.Body == nil {
			continue
		}
		n := (&resolver{m, map[string]*node{}}).resolve(doc.Body)
		if root != nil {
			m.Add(n.line, "a second YAML document starts here; a world file has one")
			return nil
		}
		root = n
	}
	if root == nil {
		m.Add(1, "the file is empty; a world needs an id and one entry of m-locations")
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
	mistakes *Mistakes
	anchors  map[string]*node
}

func (r *resolver) resolve(from ast.Node) *node {
	n := &node{line: 1}
	if from == nil || from.GetToken() == nil {
		return n
	}
	n.line = from.GetToken().Position.Line
	switch from := from.(type) {
	case *ast.NullNode, *ast.CommentGroupNode:
	case *ast.TagNode:
		return r.resolve(from.Value)
	case *ast.MappingKeyNode:
		return r.resolve(from.Value)
	case *ast.AnchorNode:
		n = r.resolve(from.Value)
		r.anchors[r.resolve(from.Name).text] = n
	case *ast.AliasNode:
		name := r.resolve(from.Value).text
		if target := r.anchors[name]; target != nil {
			return target
		}
		r.mistakes.Add(n.line, "*%s names no anchor above it", name)
	case *ast.SequenceNode:
		n.kind = list
		for _, element := range from.Values {
			n.list = append(n.list, r.resolve(element))
		}
	case *ast.MappingValueNode:
		r.fill(n, from)
	case *ast.MappingNode:
		r.fill(n, from.Values...)
	case *ast.LiteralNode:
		n.kind, n.text = scalar, from.Value.Value
	default:
		n.kind, n.text = scalar, from.GetToken().Value
	}
	return n
}

// fill makes n a mapping. Its own keys win over those merged in with <<.
func (r *resolver) fill(n *node, pairs ...*ast.MappingValueNode) {
	n.kind = mapping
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
