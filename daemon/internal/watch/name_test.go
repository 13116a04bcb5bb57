package watch

import (
	"fmt"
	"strings"
	"testing"

	"creditd/engine"
	"creditd/storage"
)

// history has a day for each letter: . for a good fit, p for a poor one, f for a failure, and J for a jump that lasts.
func history(model, days string) (results []*storage.Calibration) {
	intensity := 0.02
	for day, letter := range days {
		if letter == 'J' {
			intensity *= 2
		}
		c := flatFit(model, day, intensity)
		switch letter {
		case 'p':
			c.Status = engine.PoorFit
		case 'f':
			c.Status = engine.Failed
		}
		results = append(results, c)
	}
	return results
}

func TestWhichAlertsTheModelsOfANameOpen(t *testing.T) {
	c := defaultConfig(t)
	c.Alerts.PoorFitDays = 3
	for _, story := range []struct{ what, models, want string }{
		{"short poor runs", "jtd:pp.pp.pp", ""},
		{"a lasting poor fit, with a good day in it", "jtd:ppp..p..p...", "2 +poor_fit, 11 -poor_fit"},
		{"an ignored model's", "jtd:.... jtd-classic:pppp", ""},
		{"one move under every model", "tree:.J.... hazard:.J.... jtd:.J....", "1 +intensity_jump, 4 -intensity_jump"},
		{
			"challengers first", "tree:.J..J..J. hazard:.J....... jtd:...J.....",
			"1 +intensity_jump challengers, 3 +intensity_jump, 4 +intensity_jump challengers, 6 -intensity_jump, 7 +intensity_jump challengers",
		},
		{"a jump on each of two days", "jtd:.JJ.... hazard:.JJ....", "1 +intensity_jump, 2 +intensity_jump, 5 -intensity_jump"},
		{
			"the first model stands in for jtd", "hazard:..f.... tree:fffffff",
			"0 +calibration_failed challengers, 2 +calibration_failed, 5 -calibration_failed",
		},
		{
			"a challenger's trouble outlasts jtd's", "jtd:f........ tree:fffff....",
			"0 +calibration_failed, 3 -calibration_failed, 3 +calibration_failed challengers, 7 -calibration_failed challengers",
		},
	} {
		var histories [][]*storage.Calibration
		for _, text := range strings.Fields(story.models) {
			model, days, _ := strings.Cut(text, ":")
			histories = append(histories, history(model, days))
		}
		_, changes := judge(c, histories...)
		var got []string
		for _, a := range changes {
			sign := "-"
			if a.Firing {
				sign = "+"
			}
			got = append(got, strings.TrimSpace(fmt.Sprintf("%d %s%s %s", weekday(0).WeekdaysTo(a.Date), sign, a.Rule, a.Subject)))
		}
		if strings.Join(got, ", ") != story.want {
			t.Errorf("%s: got %q, want %q", story.what, got, story.want)
		}
	}
}
