package workbook

import (
	"encoding/xml"
	"errors"
	"path"
	"strings"

	"creditd/ingest/internal/table"
)

// workbookParts finds the shape of each sheet while the workbook is measured.
// To list merged ranges, excelize would build the whole sheet in memory.
type workbookParts struct {
	shapes    map[string]*sheetShape  // by part
	links     map[string]relationship // by a sheet's name
	targets   map[relationship]string
	hasMerges bool
}

// relationship is a link from one part to another.
type relationship struct{ from, id string }

func newWorkbookParts() workbookParts {
	return workbookParts{shapes: map[string]*sheetShape{}, links: map[string]relationship{}, targets: map[relationship]string{}}
}

func partName(name string) string {
	return path.Join("/", strings.ToLower(strings.ReplaceAll(name, `\`, "/")))
}

func (at *cursor) noteShape(element xml.StartElement) error {
	switch name := element.Name.Local; {
	case name == "sheetData" && at.shape == nil:
		at.shape = new(sheetShape)
		at.shapes[at.part] = at.shape
	case (name == "v" || name == "is") && at.shape != nil && 0 < at.column && at.column <= table.MaxColumns:
		filled := &at.shape.filled
		*filled = append(*filled, make([]bool, max(0, at.column-len(*filled)))...)
		(*filled)[at.column-1] = true
	case name == "mergeCell" && at.shape != nil:
		merged, err := parseArea(attribute(element, "ref"))
		at.shape.merges, at.hasMerges = append(at.shape.merges, merged), true
		return err
	case name == "sheet" && at.section == "sheets":
		at.links[attribute(element, "name")] = relationship{at.part, attribute(element, "id")}
	case name == "Relationship" && strings.HasSuffix(attribute(element, "Type"), "sheet"):
		folder := path.Dir(path.Dir(at.part)) // the links of xl/a.xml are in xl/_rels/a.xml.rels
		from := path.Join(folder, strings.TrimSuffix(path.Base(at.part), ".rels"))
		target := attribute(element, "Target")
		if !strings.HasPrefix(target, "/") {
			target = folder + "/" + target
		}
		at.targets[relationship{from, attribute(element, "Id")}] = partName(target)
	}
	return nil
}

func (p *workbookParts) shapeOf(sheet string) (sheetShape, error) {
	target, linked := p.targets[p.links[sheet]]
	if !linked && p.hasMerges {
		return sheetShape{}, errors.New("nothing says which merged ranges are the sheet's")
	}
	if shape := p.shapes[target]; shape != nil {
		return *shape, nil
	}
	return sheetShape{}, nil
}
