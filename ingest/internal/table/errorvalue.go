package table

import (
	"errors"
	"regexp"
)

// Error values of creditd's own stand for cells that have no text. They cost nothing in a column that is not read.
const (
	NestedValue   = "#NESTED!"
	UnknownType   = "#TYPE!"
	UnknownFormat = "#FORMAT!"
	AbsentValue   = "#ABSENT!"
	UnknownZone   = "#ZONE!"
	Uncalculated  = "#UNCALCULATED!"
)

var (
	errErrorValue = errors.New("is a spreadsheet's error value")

	ownErrors = map[string]error{
		NestedValue:   errors.New("stands for a list or an object, where one value is needed"),
		UnknownType:   errors.New("stands for a value whose type is not text, a number or a date"),
		UnknownFormat: errors.New("stands for a number whose format leaves its unit in doubt: use a plain or a percentage format"),
		AbsentValue:   errors.New("stands for an element that the file lacks"),
		UnknownZone:   errors.New("stands for a time whose time zone is not known: write the column as dates"),
		Uncalculated:  errors.New("stands for a formula that was never calculated: open the workbook in a spreadsheet, recalculate and save it"),
	}

	// Spreadsheets translate these, and most end with ! or ? in any language. A narrow column is saved as ###.
	errorValue = regexp.MustCompile(`^(?:#[¡¿]?\pL[\pL_/0. ]*[!?]|(?i:#N/A.*)|#{2,}|Err:\d{3}|` +
		`#(?:NA|NV|N/D|N/B|I/T|Н/Д|SAKNAS|PUUTTUU|YOK|HIÁNYZIK|NENÍ_K_DISPOZICI|ERROR|GETTING_DATA))$`)
)

// ErrorValue returns an error if a cell holds one, such as #N/A or #REF!, in place of a value.
func ErrorValue(cell string) error {
	if cell == "" || cell[0] != '#' && cell[0] != 'E' || !errorValue.MatchString(cell) {
		return nil
	}
	if err := ownErrors[cell]; err != nil {
		return err
	}
	return errErrorValue
}
