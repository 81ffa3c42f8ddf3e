package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"essd/internal/data/jsonseries"
	"essd/internal/data/textfile"
	"essd/internal/feeds/jsonservice"
	"essd/internal/feeds/solar"
	"essd/internal/feeds/tariff"
	"essd/internal/format"
	"essd/internal/site"
	"essd/telemetry"
)

// serviceTrial is how `essd check` tries the services with `service: http`.
type serviceTrial struct {
	fetch bool
	// answer is a service's key, an equals sign, and the path of its saved answer.
	answer string
}

func (t *serviceTrial) addFlags(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&t.fetch, "fetch", false, "ask each price or forecast service with \"service: http\" once, and show what essd reads")
	cmd.Flags().StringVar(&t.answer, "answer", "", "as --fetch for one service, but read a saved answer: `key=file`")
	cmd.MarkFlagsMutuallyExclusive("fetch", "answer")
	cmd.Example = "  essd check --config site.yaml\n  essd check --fetch\n  essd check --answer forecast=saved.json"
}

// describedService is a service with `service: http`.
type describedService struct {
	// key is where the configuration has it.
	key     string
	service *site.JSONService
	token   telemetry.Secret
	unit    string
	// checkPlausible refuses values that the daemon would not take.
	checkPlausible func(jsonseries.Series) error
}

func describedServices(cfg *site.Config) []describedService {
	var all []describedService
	addFeed := func(key string, feed *site.Feed) {
		if feed == nil || feed.JSON == nil {
			return
		}
		check := func(answer jsonseries.Series) error { return tariff.CheckAnswer(feed.JSON, answer) }
		all = append(all, describedService{key, feed.JSON, feed.Token, feed.JSON.Currency + "/kWh", check})
	}
	for i, t := range cfg.AllTariffs() {
		for j, source := range t.AllSources() {
			key := "tariff"
			if i > 0 {
				key = fmt.Sprintf("tariffs.%d", i-1)
			}
			if t.Sources != nil {
				key += fmt.Sprintf(".sources.%d", j)
			}
			addFeed(key+".feed", source.Feed)
			addFeed(key+".export_feed", source.ExportFeed)
		}
	}
	if forecast := cfg.Forecast; forecast != nil {
		check := func(answer jsonseries.Series) error { return solar.CheckAnswer(*forecast, answer) }
		for _, roof := range forecast.JSON {
			all = append(all, describedService{"forecast", roof, forecast.Token, "kW", check})
		}
	}
	return all
}

// run shows what essd reads from each service that the flags name. It fails if any gives nothing usable.
func (t *serviceTrial) run(cmd *cobra.Command, cfg *site.Config) error {
	services := describedServices(cfg)
	var keys []string
	for _, s := range services {
		keys = append(keys, s.key)
	}
	savedKey, savedPath, _ := strings.Cut(t.answer, "=")
	if t.answer != "" && (savedPath == "" || !slices.Contains(keys, savedKey)) {
		return usageError{fmt.Errorf("--answer: write KEY=FILE; the keys with `service: http` are %q", slices.Compact(keys))}
	}
	if t.fetch && len(services) == 0 {
		fmt.Fprintln(cmd.ErrOrStderr(), "note: --fetch asks nothing, since no feed or forecast has `service: http`")
	}
	var failures []error
	for _, s := range services {
		if !t.fetch && s.key != savedKey {
			fmt.Fprintf(cmd.ErrOrStderr(), "note: the paths of %s were not tried; pass --fetch, or --answer %s=FILE\n", s.key, s.key)
			continue
		}
		answer, err := t.answerOf(cmd, s, savedPath)
		if err == nil {
			printSeries(cmd.OutOrStdout(), s, answer, cfg.Zone)
			err = s.checkPlausible(answer)
		}
		if err != nil {
			failures = append(failures, fmt.Errorf("%s (%s): %s", s.key, s.service.Host(), format.Plain(err.Error())))
		}
	}
	return errors.Join(failures...)
}

func (t *serviceTrial) answerOf(cmd *cobra.Command, s describedService, savedPath string) (answer jsonseries.Series, err error) {
	if t.fetch {
		thisHour := time.Now().Truncate(time.Hour)
		answer, err = jsonservice.Ask(cmd.Context(), s.service, s.token, thisHour, thisHour.AddDate(0, 0, 2))
	} else {
		answer, err = readSavedAnswer(s, savedPath)
	}
	if err == nil && len(answer.Points) == 0 {
		return answer, errors.New("its answer has no values")
	}
	return answer, err
}

func readSavedAnswer(s describedService, path string) (jsonseries.Series, error) {
	const maxAnswerBytes = 8 << 20 // as of a live answer
	body, err := textfile.ReadUpTo(path, maxAnswerBytes)
	if err != nil {
		return jsonseries.Series{}, err
	}
	return jsonservice.Read(s.service, s.token, body)
}

// printSeries shows enough of an answer, which has values, to check its times, unit and sign by eye.
func printSeries(w io.Writer, s describedService, answer jsonseries.Series, zone *time.Location) {
	const shown = 3
	points := answer.Points
	final := 0
	for _, p := range points {
		if p.Final {
			final++
		}
	}
	byValue := func(a, b jsonseries.Point) int { return cmp.Compare(a.Value, b.Value) }
	fmt.Fprintf(w, "%s (%s) has %s until %s, from %s to %s %s. Not final: %d. Unknown: %d.\n",
		s.key, s.service.Host(), format.Count(len(points), "value"), stamp(points[len(points)-1].End, zone),
		format.Number(slices.MinFunc(points, byValue).Value, 4), format.Number(slices.MaxFunc(points, byValue).Value, 4), s.unit,
		len(points)-final, answer.Unknown)
	for _, p := range points[:min(shown, len(points))] {
		fmt.Fprintf(w, "  %s, for %.0f min: %s %s\n", stamp(p.Start, zone), p.End.Sub(p.Start).Minutes(), format.Number(p.Value, 4), s.unit)
	}
}
