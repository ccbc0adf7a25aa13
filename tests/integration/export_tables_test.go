package integration

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/vvv-forms/vvv/internal/domain/transfer/tablefile"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/naming"
	"github.com/vvv-forms/vvv/internal/outbound"
	. "github.com/vvv-forms/vvv/tests/harness"
	"github.com/vvv-forms/vvv/tests/property"
)

// recordNames gives a collection's, oldest first.
func recordNames(s *Server, collection string) []string {
	var names []string
	for _, line := range exported(s, "--collection", collection) {
		names = append(names, line.File)
	}
	return names
}

func TestAVisitorCannotStopAnExport(t *testing.T) {
	t.Parallel()
	pairs := func(n int, pair func(i int) (string, string)) (fields []string) {
		for i := range n {
			name, value := pair(i)
			fields = append(fields, name, value)
		}
		return fields
	}
	for name, c := range map[string]struct {
		pushes int
		fields func(push int) []string
		note   string
	}{
		"new names": {22, func(push int) []string {
			return pairs(997, func(i int) (string, string) { return fmt.Sprint("f", push, "_", i), "x"[:i%2] })
		}, "VIDI_MORE_FIELDS"},
		"repeats": {17, func(push int) []string {
			return pairs(997, func(i int) (string, string) { return fmt.Sprint("f", push), fmt.Sprint(i) })
		}, "VIDI_MORE_FIELDS"},
		"long names": {6, func(push int) []string {
			return []string{strings.Repeat("n", 900_000+push), "x", "email", strings.Repeat("e", 50_000*push/2)}
		}, "VIDI_MORE_FIELDS"},
		"long values": {2, func(push int) []string {
			return []string{"email", strings.Repeat("😀 ", 11_000) + strings.Repeat(" ", 70_000*push), "email", "b"}
		}, "32,767"},
		"a first name like HTML": {1, func(int) []string { return []string{"<html>", "x", "email", "y"} }, ""},
		"a first name like JSON": {1, func(int) []string { return []string{"[[", "x", "email", "y"} }, ""},
		"values like a header":   {1, func(int) []string { return []string{"a", "VIDI_FILE", "b", "VIDI_PUSHES"} }, ""},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := Start(t)
			for push := range c.pushes {
				s.Push(c.fields(push)...)
			}
			s.Push("email", "ann@example.com")
			want := recordNames(s, "default")
			for _, format := range []string{"csv", "xlsx"} {
				result := s.Try("", "export", "--collection", "default", "--format", format)
				require.Zero(t, result.Status, result.Err)
				assert.Contains(t, result.Err, c.note)
				rows := tableRows(t, result.Out)
				assert.LessOrEqual(t, len(rows[0]), tablefile.MaxColumns)
				assert.Equal(t, "ann@example.com", rows[len(rows)-1][slices.Index(rows[0], "email")])
				for _, cell := range slices.Concat(rows...) {
					require.True(t, format == "csv" || len(tablefile.SplitCell(cell)) == 1, "a cell is too long")
				}
				s.Run("import", s.Write("back", result.Out), "--collection", format)
				assert.Equal(t, want, recordNames(s, format), format)
			}
			download := s.SignIn().Get("/collections/default/export?format=csv").Is(200)
			assert.Contains(t, download.Header.Get("Vidi-Warning"), c.note)
		})
	}
}

func TestEditingAnExportChangesOnlyThatCell(t *testing.T) {
	t.Parallel()
	s := New(t)
	s.Run("import", s.Write("days.jsonl", importSample(t, "checkboxes.jsonl")))
	want := strings.Replace(dataIn(s, "default"), "Bob", "Rob", 1)
	edited := strings.Replace(s.Run("export", "--format", "csv"), "Bob", "Rob", 1)
	assert.Contains(t, s.Try(edited, "import", "-", "--dry-run").Err, "and approval: line 3")
	for _, collection := range []string{"default", "elsewhere"} {
		s.Run("import", s.Write("edited.csv", edited), "--replace", "--collection", collection)
		assert.Equal(t, want, dataIn(s, collection))
	}
}

// Earlier versions wrote no VIDI_EMPTY unless a table had both empty and absent fields.
func TestAnEditedExportWithoutItsEmptyColumn(t *testing.T) {
	t.Parallel()
	s := New(t)
	const header = "a,b,VIDI_FILE,VIDI_PUSHES\n"
	edited := fmt.Sprintf("edited,,%s,1\n", naming.RecordID{})
	absent := formdata.Fields{{Name: "a", Value: "1"}}
	empty := formdata.Fields{{Name: "a", Value: "1"}, {Name: "b"}}
	for witness, want := range map[naming.RecordID]string{
		absent.ID(): `{"a":"edited"}` + "\n" + `{"a":"1"}`,
		empty.ID():  `{"a":"edited","b":""}` + "\n" + `{"a":"1","b":""}`,
	} {
		s.Run("import", s.Write("old.csv", header+edited+fmt.Sprintf("1,,%s,1\n", witness)), "--replace")
		assert.Equal(t, want, dataIn(s, "default"))
	}
}

func tableRows(t require.TestingT, content string) (rows [][]string) {
	file, err := tablefile.Open(outbound.TextBody(content), tablefile.Options{
		IsExport: func(header []string) bool { return slices.Contains(header, "VIDI_FILE") },
		Note:     func(string, ...any) {},
	})
	require.NoError(t, err)
	defer file.Close()
	for row, err := range file.Rows() {
		require.NoError(t, err)
		rows = append(rows, row.Cells)
	}
	return rows
}

func tableFile(t require.TestingT, format interfaces.Format, rows [][]string) *io.SectionReader {
	var out strings.Builder
	write := tablefile.WriteCSV
	if format == interfaces.XLSX {
		write = tablefile.WriteXLSX
	}
	require.NoError(t, write(&out, func(yield func([]string, error) bool) {
		for _, row := range rows {
			yield(row, nil)
		}
	}))
	return outbound.TextBody(out.String())
}

func drawRecord(t *rapid.T, names []string, number int) formdata.Fields {
	fields := formdata.Fields{{Name: "number", Value: fmt.Sprint(number)}}
	for range rapid.IntRange(0, 6).Draw(t, "fields") {
		field := formdata.Field{
			Name:  rapid.SampledFrom(names).Draw(t, "name"),
			Value: property.Awkward().Draw(t, "value"),
		}
		if field.Value != "" && rapid.IntRange(0, 7).Draw(t, "attached") == 7 {
			field.File = &formdata.File{
				SHA256: sha256.Sum256([]byte("bytes")), Size: 5, Content: strings.NewReader("bytes"),
			}
		}
		fields = append(fields, field)
	}
	return fields
}

func TestEditingAnyCellOfAnyExport(t *testing.T) {
	t.Parallel()
	a := openApp(New(t))
	defer a.Close()
	ctx, run := t.Context(), 0
	property.Check(t, func(t *rapid.T) {
		run++
		collection := fmt.Sprint("c", run)
		format := rapid.SampledFrom([]interfaces.Format{interfaces.CSV, interfaces.XLSX}).Draw(t, "format")
		notEmpty := property.Awkward().Filter(func(s string) bool { return s != "" })
		names := rapid.SliceOfN(notEmpty, 1, 4).Draw(t, "names")
		var records []formdata.Fields
		for i := range rapid.IntRange(1, 4).Draw(t, "records") {
			records = append(records, drawRecord(t, names, i))
			_, err := a.Store.Push(ctx, interfaces.Push{Collection: collection, Fields: records[i]})
			require.NoError(t, err)
		}
		var out bytes.Buffer
		selection := interfaces.Selection{Collection: collection}
		require.NoError(t, a.Transfer.Export(ctx, &out, interfaces.Export{Selection: selection, Format: format}))

		// Edit any cell of any field. In a blank cell, that may add a value.
		rows := tableRows(t, out.String())
		row := rapid.IntRange(0, len(records)-1).Draw(t, "row")
		column := rapid.IntRange(0, slices.Index(rows[0], "VIDI_FILE")-1).Draw(t, "column")
		edit := formdata.Field{Name: rows[0][column], Value: notEmpty.Draw(t, "edit")}
		rows[row+1][column] = edit.Value
		records[row] = withEdit(records[row], edit, column-slices.Index(rows[0], edit.Name))

		targets := []string{collection}
		if !slices.ContainsFunc(records, formdata.Fields.HasFiles) {
			targets = append(targets, collection+"-copy")
		}
		var want []naming.RecordID
		for _, fields := range records {
			want = append(want, fields.ID())
		}
		for _, target := range targets {
			_, err := a.Transfer.Import(ctx, interfaces.Import{
				File: tableFile(t, format, rows), Collection: target, Replace: true,
			})
			require.NoError(t, err)
			page, err := a.Inbox.Browse(ctx, interfaces.Browse{
				Selection: interfaces.Selection{Collection: target}, Limit: 10, Budget: time.Minute,
			})
			require.NoError(t, err)
			var got []naming.RecordID
			for _, r := range page.Records {
				got = append(got, r.Fields.ID())
			}
			require.ElementsMatch(t, want, got, target)
		}
	})
}

// withEdit changes one of a name's values, or adds one.
func withEdit(fields formdata.Fields, edit formdata.Field, repeat int) formdata.Fields {
	for i, f := range fields {
		if f.Name == edit.Name && len(fields[:i].Values(f.Name)) == repeat {
			fields[i].Value = edit.Value
			return fields
		}
	}
	return append(fields, edit)
}

func BenchmarkImportOfAWideExport(b *testing.B) {
	for _, columns := range []int{4000, 8000, 16_000} {
		b.Run(fmt.Sprint(columns, " columns"), func(b *testing.B) {
			s := New(b)
			var lines strings.Builder
			for row := range 100 {
				lines.WriteString(`{"row":"x"`)
				for i := row; i < columns; i += 100 {
					fmt.Fprintf(&lines, `,"f%d":%q`, i, "x"[:i/100%2])
				}
				lines.WriteString("}\n")
			}
			s.Run("import", s.Write("wide.jsonl", lines.String()))
			file := s.Write("wide.csv", s.Run("export", "--format", "csv"))
			for b.Loop() {
				s.Run("import", file, "--dry-run")
			}
		})
	}
}
