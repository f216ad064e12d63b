package promises

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
	"github.com/tidwall/gjson"
)

func TestTheSDKKeepsWhatItExported(t *testing.T) {
	t.Parallel()
	present := sdkDeclarations(t)
	guard(t, "sdk.txtar", present, func(record string) []string {
		return sdkFaults(t, record, present)
	})
}

func findTSC(t *testing.T) string {
	tsc, err := filepath.Abs(filepath.Join(checkout, "client-js/node_modules/.bin/tsc"))
	must(t, err)
	_, err = os.Stat(tsc)
	if err != nil && os.Getenv("CI") == "" {
		t.Skip("the SDK's types go unchecked: run `npm ci` in client-js")
	}
	must(t, err)
	return tsc
}

var (
	relativeImport = regexp.MustCompile(`"(\.\.?/[^"]+)\.js"`)
	exportedType   = regexp.MustCompile(`(?m)^export (?:interface|type) (\w+)[ =]`)
	exportedList   = regexp.MustCompile(`(?m)^export (type )?\{([^}]*)\}`)
)

// sdkDeclarations returns an archive of the SDK as a package of types alone: its
// entry points, and the declarations that they lead to.
func sdkDeclarations(t *testing.T) string {
	built := t.TempDir()
	run(t, findTSC(t), "-p", "client-js/tsconfig.sdk.json", "--emitDeclarationOnly", "--removeComments", "--outDir", filepath.Join(built, "dist"))
	manifest, err := os.ReadFile(filepath.Join(checkout, "client-js/package.json"))
	must(t, err)
	exports := gjson.GetBytes(manifest, "exports|@ugly")
	archive := fmt.Sprintf("-- package.json --\n{\"type\":\"module\",\"exports\":%s}\n", exports.Raw)

	files := map[string]string{}
	var add func(name string)
	add = func(name string) {
		if _, added := files[name]; added {
			return
		}
		text, err := os.ReadFile(filepath.Join(built, name))
		must(t, err)
		files[name] = strings.ReplaceAll(string(text), "    ", "\t")
		for _, match := range relativeImport.FindAllStringSubmatch(files[name], -1) {
			add(path.Join(path.Dir(name), match[1]+".d.ts"))
		}
	}
	for _, entry := range exports.Map() {
		add(path.Clean(entry.Get("types").Str))
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		archive += "-- " + name + " --\n" + files[name]
	}
	return archive
}

// sdkFaults installs two archives side by side, and has tsc compare them by the rules of compare.ts.
func sdkFaults(t *testing.T, record, present string) []string {
	project := t.TempDir()
	released := txtar.Parse([]byte(record))
	must(t, txtar.Write(released, filepath.Join(project, "node_modules/released")))
	must(t, txtar.Write(txtar.Parse([]byte(present)), filepath.Join(project, "node_modules/present")))

	rules, err := os.ReadFile("testdata/compare.ts")
	must(t, err)
	must(t, os.WriteFile(filepath.Join(project, "compare.mts"), append(rules, comparisons(released)...), 0o600))

	command := exec.Command(findTSC(t), "--strict", "--noEmit", "--skipDefaultLibCheck", "--target", "es2023", "--module", "nodenext", "compare.mts")
	command.Dir = project
	output, err := command.CombinedOutput()
	if err != nil {
		return []string{string(output), err.Error()}
	}
	return nil
}

// comparisons applies the rules to each entry point, and to each type that it exports.
func comparisons(released *txtar.Archive) string {
	files := map[string]string{}
	for _, file := range released.Files {
		files[file.Name] = string(file.Data)
	}
	var code strings.Builder
	for subpath, entry := range gjson.Get(files["package.json"], "exports").Map() {
		before := fmt.Sprintf("import(%q)", path.Join("released", subpath))
		after := fmt.Sprintf("import(%q)", path.Join("present", subpath))
		fmt.Fprintf(&code, "fits<Shape<typeof %s>>(some<Shape<typeof %s>>());\n", before, after)
		fmt.Fprintf(&code, "nothingIsGone(some<Gone<typeof %s, typeof %s, %q>>());\n", before, after, path.Join("minstance", subpath))
		for _, name := range typeNames(files[path.Clean(entry.Get("types").Str)]) {
			fmt.Fprintf(&code, "nothingIsGone(some<Gone<%s.%s, %s.%[2]s, %[2]q>>());\n", before, name, after)
		}
	}
	return code.String()
}

// typeNames lists the types that a file of declarations exports. `typeof` sees only its values.
func typeNames(declarations string) (names []string) {
	for _, match := range exportedType.FindAllStringSubmatch(declarations, -1) {
		names = append(names, match[1])
	}
	for _, match := range exportedList.FindAllStringSubmatch(declarations, -1) {
		onlyTypes := match[1] != ""
		for entry := range strings.SplitSeq(match[2], ",") {
			words := strings.Fields(entry) // such as: type Old as New
			if len(words) > 0 && (onlyTypes || words[0] == "type") {
				names = append(names, words[len(words)-1])
			}
		}
	}
	return names
}

func TestTheSDKGuardTellsAdditionsFromBreaks(t *testing.T) {
	t.Parallel()
	const released = `-- package.json --
{"type":"module","exports":{".":{"types":"./dist/index.d.ts"}}}
-- dist/emitter.d.ts --
export declare class Emitter<Events> { #private; on<K extends keyof Events>(type: K, listener: (value: Events[K]) => void): void; }
-- dist/index.d.ts --
import { Emitter } from "./emitter.js";
export interface Item { id: string; up?: "y" | "z"; }
export declare class Client extends Emitter<{ enter: Item; dropped: string; }> {
	move(to: number | number[], options?: { paid?: string; }): Promise<Item>;
}
`
	additions := strings.NewReplacer(
		"id: string;", "id: string; walks: boolean;",
		`"y" |`, `"x" | "y" |`,
		"dropped: string;", "dropped: string; arrived: Date;",
		"paid?: string;", "paid?: string; route?: boolean;",
		"	move(", "	stop(): void; move(",
	)
	expectFault(t, sdkFaults(t, released, additions.Replace(released)), "")

	for _, c := range []struct{ old, new, fault string }{
		{"export interface", "export {}; interface", "Item"},
		{"paid?", "paidID?", ".move(1).paid"},
		{`"y" | `, "", "Item.up=y"},
		{"dropped: string", "dropped: number", "dropped"},
		{"id: string", "id?: string", "not assignable"},
		{"number | number[]", "number", "not assignable"},
	} {
		t.Run(c.old+" to "+c.new, func(t *testing.T) {
			expectFault(t, sdkFaults(t, released, strings.Replace(released, c.old, c.new, 1)), c.fault)
		})
	}
}
