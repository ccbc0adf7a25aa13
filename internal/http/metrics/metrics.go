// Package metrics counts requests for Prometheus.
package metrics

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	dto "github.com/prometheus/client_model/go"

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
	registry *prometheus.Registry
	page     http.Handler
}

// New gives one site's. Those of any but the main site, whose name is "", have the name as a label.
func New(site string, guard interfaces.Guard, doctor interfaces.Doctor) *Metrics {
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
	m.registry = prometheus.NewRegistry()
	var registerer prometheus.Registerer = m.registry
	if site != "" {
		registerer = prometheus.WrapRegistererWith(prometheus.Labels{"site": site}, m.registry)
	}
	registerer.MustRegister(m.requests, m.seconds, taskCollector{doctor: doctor})
	m.show(m.registry)
	return m
}

func (m *Metrics) show(gatherer prometheus.Gatherer) {
	m.page = promhttp.HandlerFor(gatherer, promhttp.HandlerOpts{DisableCompression: true})
}

// CoverServer adds the process, and the other sites, to the main site's. sites has nil for one that is down.
func (m *Metrics) CoverServer(log *slog.Logger, sites func() map[string]*Metrics) {
	m.registry.MustRegister(collectors.NewGoCollector())
	m.registry.MustRegister(collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	if lines, ok := log.Handler().(*logging.Handler); ok {
		m.registry.MustRegister(prometheus.NewCounterFunc(prometheus.CounterOpts{
			Name: "vvv_log_lines_dropped_total",
			Help: "Log lines lost because standard error was not read or not writable.",
		}, func() float64 { return float64(lines.Dropped()) }))
	}
	m.show(prometheus.GathererFunc(func() ([]*dto.MetricFamily, error) {
		up := prometheus.NewGaugeVec(prometheus.GaugeOpts{
			Name: "vvv_site_up", Help: "0 for a site that answers 503.",
		}, []string{"site"})
		states := prometheus.NewRegistry()
		states.MustRegister(up)
		all := prometheus.Gatherers{m.registry, states}
		for name, site := range sites() {
			gauge := up.WithLabelValues(name)
			if site != nil {
				gauge.Set(1)
				all = append(all, site.registry)
			}
		}
		return all.Gather()
	}))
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
			name = strings.ReplaceAll("vvv_"+string(task)+"_"+name, " ", "_")
			description := prometheus.NewDesc(name, help, nil, nil)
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
