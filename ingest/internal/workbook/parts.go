package workbook

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"html"
	"io"
	"path"
	"regexp"
	"strings"

	"creditd/ingest/internal/table"
)

// workbookParts finds the shape of each sheet while the workbook is measured.
// To list merged ranges, excelize would build the whole sheet in memory.
type workbookParts struct {
	shapes       map[string]*sheetShape // by part; nil for one that is no sheet
	sheets       []sheet
	listPart     string // the member that lists them
	targets      map[relationship]string
	hasMerges    bool
	from1904     bool
	uncalculated bool // the workbook says that its formulas' values are not to be trusted
}

// sheet is an entry in the workbook's list.
type sheet struct {
	name   string
	hidden bool
	link   relationship
}

// relationship is a link from one part to another.
type relationship struct{ from, id string }

var unreadPart = regexp.MustCompile(`^/(?:xl/(?:pivotcache|pivottables|externallinks|model|media|embeddings|drawings|charts)/|xl/calcchain\.xml$|customxml/)`)

// IsUnread reports whether a workbook's part holds no sheet's cells, as a pivot cache or a picture does. It is never unpacked.
func IsUnread(f *zip.File) bool { return unreadPart.MatchString(partName(f.Name)) }

// repack copies the parts for excelize, with the sheets named by their places.
// It would refuse some names that other programs write, such as those of over 31 characters.
func (p *workbookParts) repack(archive *zip.Reader) (io.Reader, error) {
	list := `<workbook xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main" ` +
		`xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships"><sheets>`
	for i, s := range p.sheets {
		list += fmt.Sprintf(`<sheet name="%d" sheetId="%d" r:id="%s"/>`, i, i+1, html.EscapeString(s.link.id))
	}
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	for _, f := range archive.File {
		if err := w.Copy(f); err != nil {
			return nil, err
		}
	}
	part, err := w.Create(p.listPart) // excelize keeps the last part of a name
	if err != nil {
		return nil, err
	}
	if _, err := io.WriteString(part, list+"</sheets></workbook>"); err != nil {
		return nil, err
	}
	return &packed, w.Close()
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
		at.listPart = at.member
		state := attribute(element, "state")
		link := relationship{at.part, attribute(element, "id")}
		at.sheets = append(at.sheets, sheet{attribute(element, "name"), state != "" && state != "visible", link})
	case name == "workbookPr" && at.depth == 2:
		at.from1904 = isTrue(attribute(element, "date1904"))
	case name == "calcPr":
		at.uncalculated = isTrue(attribute(element, "fullCalcOnLoad")) || attribute(element, "calcOnSave") == "0"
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

func (p *workbookParts) shapeOf(s sheet) (sheetShape, error) {
	target, linked := p.targets[s.link]
	if !linked && p.hasMerges {
		return sheetShape{}, errors.New("nothing says which merged ranges are the sheet's")
	}
	shape, present := p.shapes[target]
	if linked && !present {
		return sheetShape{}, fmt.Errorf("the sheet's part %.80q is missing", target)
	}
	if shape != nil {
		return *shape, nil
	}
	return sheetShape{}, nil
}
