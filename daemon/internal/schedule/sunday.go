package schedule

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	weekdayNames = []string{"sun", "mon", "tue", "wed", "thu", "fri", "sat"}
	// endsOnSunday matches 7, or a range up to 7 or "sun". Its groups are the first day and the step.
	endsOnSunday = regexp.MustCompile(`^(?:7|(\w+)-(?:7|sun))(?:/(\d+))?$`)
)

// withSundayAsZero rewrites the days of the week for the parser, which knows Sunday only as the first, 0.
// In crontab it is also the last, 7.
func withSundayAsZero(expression string) string {
	fields := strings.Fields(expression)
	if len(fields) < 5 {
		return expression
	}
	items := strings.Split(strings.ToLower(fields[len(fields)-1]), ",")
	for i, item := range items {
		items[i] = listDays(item)
	}
	fields[len(fields)-1] = strings.Join(items, ",")
	return strings.Join(fields, " ")
}

// listDays spells out an item that ends on Sunday. It leaves any other, and any mistake, to the parser.
func listDays(item string) string {
	parts := endsOnSunday.FindStringSubmatch(item)
	if parts == nil {
		return item
	}
	first, err := strconv.Atoi(cmp.Or(parts[1], "7"))
	if err != nil {
		first = slices.Index(weekdayNames, parts[1])
	}
	step, err := strconv.ParseInt(cmp.Or(parts[2], "1"), 10, 16)
	if err != nil {
		return item
	}
	onlySunday := first == 0 && strings.Contains(item, "-sun")
	if first < 0 || first > 7 || step == 0 || onlySunday {
		return item
	}
	var days []string
	for day := first; day <= 7; day += int(step) {
		days = append(days, strconv.Itoa(day%7))
	}
	return strings.Join(days, ",")
}
