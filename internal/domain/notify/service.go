// Package notify announces pushes by webhook, mail or saved request, at least once.
package notify

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/vvv-forms/vvv/internal/interfaces"
)

// listed is how many deliveries of each state are shown.
const listed = 50

// Service implements interfaces.NotifyService, and works through the queue.
type Service struct {
	repo    interfaces.NotifyRepository
	senders map[interfaces.Channel]interfaces.Sender
	log     *slog.Logger

	// busy has the ID of each notification that has a lane.
	busy  sync.Map
	lanes sync.WaitGroup
}

var _ interfaces.NotifyService = (*Service)(nil)

// NewService makes a Service. Nothing is sent until Dispatch.
func NewService(repo interfaces.NotifyRepository, senders map[interfaces.Channel]interfaces.Sender, log *slog.Logger) *Service {
	return &Service{repo: repo, senders: senders, log: log}
}

// Add implements interfaces.NotifyService.
func (s *Service) Add(ctx context.Context, collection string, channel interfaces.Channel, target string) (n interfaces.Notification, secret string, err error) {
	n = interfaces.Notification{ID: strings.ToLower(rand.Text()[:8]), Channel: channel, Created: time.Now()}
	if n.Collection, err = interfaces.ParseName("collection name", collection); err != nil {
		return n, "", err
	}
	sender, ok := s.senders[channel]
	if !ok {
		return n, "", interfaces.Errorf(interfaces.Invalid, "a notification is a webhook, an email or a request")
	}
	if n.Target, err = sender.Check(ctx, strings.TrimSpace(target)); err != nil {
		return n, "", err
	}
	if channel == interfaces.ByWebhook {
		n.SigningKey = make([]byte, 32)
		_, _ = rand.Read(n.SigningKey) // it never fails
		secret = "whsec_" + base64.StdEncoding.EncodeToString(n.SigningKey)
	}
	return n, secret, s.repo.Add(ctx, n)
}

// Notifications implements interfaces.NotifyService.
func (s *Service) Notifications(ctx context.Context) ([]interfaces.Notification, error) {
	return s.repo.Notifications(ctx)
}

// Delete implements interfaces.NotifyService.
func (s *Service) Delete(ctx context.Context, id string) error { return s.repo.Delete(ctx, id) }

func find(all []interfaces.Notification, id string) (interfaces.Notification, bool) {
	if at := slices.IndexFunc(all, func(n interfaces.Notification) bool { return n.ID == id }); at >= 0 {
		return all[at], true
	}
	return interfaces.Notification{}, false
}

// Test implements interfaces.NotifyService.
func (s *Service) Test(ctx context.Context, id string) error {
	all, err := s.repo.Notifications(ctx)
	if err != nil {
		return err
	}
	n, ok := find(all, id)
	if !ok {
		return interfaces.Errorf(interfaces.NotFound, "no such notification")
	}
	fields := interfaces.Fields{{Name: "name", Value: "vvv"}, {Name: "message", Value: "This is a test. Nothing was stored."}}
	return s.send(ctx, interfaces.Delivery{ID: "msg_" + uuid.NewString(), Notification: n, Record: fields.ID(), Fields: fields, Created: time.Now(), Test: true})
}

// Deliveries implements interfaces.NotifyService.
func (s *Service) Deliveries(ctx context.Context) ([]interfaces.Delivery, error) {
	all, err := s.repo.Notifications(ctx)
	if err != nil {
		return nil, err
	}
	var deliveries []interfaces.Delivery
	for _, state := range []interfaces.DeliveryState{interfaces.GivenUp, interfaces.Waiting, interfaces.Delivered} {
		some, err := s.repo.Deliveries(ctx, state, listed)
		if err != nil {
			return nil, err
		}
		for _, d := range some {
			if n, ok := find(all, d.Notification.ID); ok {
				d.Notification = n
				deliveries = append(deliveries, d)
			}
		}
	}
	return deliveries, nil
}

// Failing implements interfaces.NotifyService.
func (s *Service) Failing(ctx context.Context) (int64, error) { return s.repo.Failing(ctx) }

// Retry implements interfaces.NotifyService.
func (s *Service) Retry(ctx context.Context, id string) error {
	return s.repo.Retry(ctx, id, time.Now())
}
