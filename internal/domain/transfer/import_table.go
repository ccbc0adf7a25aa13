package transfer

import (
	"github.com/vvv-forms/vvv/internal/domain/transfer/tablefile"
	"github.com/vvv-forms/vvv/internal/formdata"
	"github.com/vvv-forms/vvv/internal/interfaces"
)

// rowReader turns the rows under one header into records.
type rowReader interface {
	// record has an ID only if the row brings one.
	record(row tablefile.Row) (interfaces.Record, error)
	// end follows the last row.
	end() error
}

func (im *importer) readTable(file *tablefile.File) error {
	var reader rowReader
	for row, err := range file.Rows() {
		if err != nil {
			return err
		}
		if reader == nil {
			reader = im.newRowReader(row.Cells)
			continue
		}
		record, err := reader.record(row)
		if err != nil {
			return err
		}
		if len(record.Fields) == 0 {
			return invalid("line %d has no data outside columns that are named like control fields", row.Line)
		}
		if err := im.add(record, row.Line); err != nil {
			return err
		}
	}
	if reader == nil {
		return nil
	}
	return reader.end()
}

func (im *importer) newRowReader(header []string) rowReader {
	if isExport(header) {
		return newExportReader(im, header)
	}
	reader := plainReader{names: header}
	for column, name := range header {
		if name != "" && im.isData(name) {
			reader.dataColumns = append(reader.dataColumns, column)
		}
	}
	return reader
}

// plainReader makes a field of every cell, empty or not.
type plainReader struct {
	names       []string
	dataColumns []int
}

func (p plainReader) record(row tablefile.Row) (interfaces.Record, error) {
	fields := make(formdata.Fields, len(p.dataColumns))
	for i, column := range p.dataColumns {
		fields[i] = formdata.Field{Name: p.names[column], Value: row.Cells[column]}
	}
	return interfaces.Record{Fields: fields}, nil
}

func (plainReader) end() error { return nil }
