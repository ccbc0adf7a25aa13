// Package metrics counts requests for Prometheus.
package metrics

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/vvv-forms/vvv/internal/http/formbody"
	"github.com/vvv-forms/vvv/internal/http/request"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/logging"
)

// Metrics counts requests, and shows the owner the counts in Prometheus's format.
type Metrics struct {
	guard    interfaces.Guard
	requests *prometheus.CounterVec
	seconds  *prometheus.HistogramVec
	page     http.Handler
}

// New has a registry of its own.
func New(guard interfaces.Guard, doctor interfaces.Doctor, log *slog.Logger) *Metrics {
	m := &Metrics{
		guard: guard,
		requests: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "vvv_http_requests_total", Help: "Requests answered.",
		}, []string{"route", "method", "action", "status"}),
		seconds: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "vvv_http_request_duration_seconds", Help: "Time from a request's headers to the end of its answer.",
			Buckets: []float64{.0005, .002, .01, .05, .25, 1, 5, 30},
		}, []string{"route", "action"}),
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		m.requests,
		m.seconds,
		taskCollector{doctor: doctor},
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
	)
	if lines, ok := log.Handler().(*logging.Handler); ok {
		registry.MustRegister(prometheus.NewCounterFunc(prometheus.CounterOpts{
			Name: "vvv_log_lines_dropped_total",
			Help: "Log lines lost because standard error was not read or not writable.",
		}, func() float64 { return float64(lines.Dropped()) }))
	}
	m.page = promhttp.HandlerFor(registry, promhttp.HandlerOpts{DisableCompression: true})
	return m
}

// Record counts a request. No label takes text that a visitor chose.
func (m *Metrics) Record(route, method string, action interfaces.Action, status int, took time.Duration) {
	if method != http.MethodGet && method != http.MethodPost {
		method = "other"
	}
	route = cmp.Or(route, "none")
	actionLabel := cmp.Or(string(action), "none")
	m.requests.WithLabelValues(route, method, actionLabel, strconv.Itoa(status)).Inc()
	m.seconds.WithLabelValues(route, actionLabel).Observe(took.Seconds())
}

// Serve wants the owner's token as the bearer.
func (m *Metrics) Serve(w http.ResponseWriter, r *http.Request) error {
	if err := m.guard.RequireOwner(r.Context(), formbody.Credential("", r), request.From(r).Client); err != nil {
		return err
	}
	w.Header().Set("Cache-Control", "no-store")
	m.page.ServeHTTP(w, r)
	return nil
}

const tasksTimeout = 2 * time.Second

// taskCollector reads the database, so every instance reports the same, whichever one ran the task.
type taskCollector struct{ doctor interfaces.Doctor }

// Describe names nothing, since only the tasks that are set up have metrics.
func (taskCollector) Describe(chan<- *prometheus.Desc) {}

func (c taskCollector) Collect(metrics chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), tasksTimeout)
	defer cancel()
	tasks, _ := c.doctor.Tasks(ctx) // the other metrics are still of use without the database
	for task, state := range tasks {
		gauge := func(name, help string, value float64) {
			description := prometheus.NewDesc("vvv_"+string(task)+"_"+name, help, nil, nil)
			metrics <- prometheus.MustNewConstMetric(description, prometheus.GaugeValue, value)
		}
		failing := 0.0
		if state.Reason != "" {
			failing = 1
		}
		gauge("failing", "1 if the last try failed.", failing)
		gauge("last_success_timestamp_seconds", "When the last good try began, or 0.",
			float64(max(0, state.Succeeded.Unix())))
	}
}
