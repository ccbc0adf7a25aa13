// Package notify announces pushes by webhook, mail or saved request, at least once.
package notify

import (
	"cmp"
	"context"
	"crypto/rand"
	"log/slog"
	netmail "net/mail"
	"net/url"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/vvv-forms/vvv/internal/apperr"
	"github.com/vvv-forms/vvv/internal/interfaces"
	"github.com/vvv-forms/vvv/internal/lib/weburl"
	"github.com/vvv-forms/vvv/internal/naming"
)

// deliveriesShown is how many deliveries of each state are shown.
const deliveriesShown = 50

// Service implements interfaces.NotifyService, and works through the queue.
type Service struct {
	repo    interfaces.NotifyRepository
	senders map[interfaces.Channel]interfaces.Sender
	mail    MailSettings
	redact  Redact
	log     *slog.Logger

	// instance names this process to the others.
	instance string
	// busy has each lane that has a worker.
	busy    sync.Map
	workers sync.WaitGroup
	// mailTurns keeps a site's queue out of the line for a connection, where other sites' mail would wait behind it.
	// ackTurns keeps one connection from visitors' mail, so that it cannot hold up the owner's.
	mailTurns, ackTurns *semaphore.Weighted
	// refusedInARow counts the new mails that the server has refused since it took one.
	refusedInARow         atomic.Int64
	hasMailed, hasPending atomic.Bool
}

var _ interfaces.NotifyService = (*Service)(nil)

// NewService makes a Service. Nothing is sent until Dispatch.
func NewService(
	repo interfaces.NotifyRepository, senders map[interfaces.Channel]interfaces.Sender, mail MailSettings,
	redact Redact, log *slog.Logger,
) *Service {
	return &Service{
		repo: repo, senders: senders, mail: mail, redact: redact, log: log,
		instance:  rand.Text(),
		mailTurns: semaphore.NewWeighted(maxConnections), ackTurns: semaphore.NewWeighted(maxConnections - 1),
	}
}

func newNotification(collection string, channel interfaces.Channel) interfaces.Notification {
	return interfaces.Notification{
		ID: strings.ToLower(rand.Text()[:8]), Collection: collection, Channel: channel, Created: time.Now(),
	}
}

// Add implements interfaces.NotifyService.
func (s *Service) Add(
	ctx context.Context, collection string, to interfaces.Receiver, settings interfaces.NotifyChange,
) ([]interfaces.Notification, error) {
	collection, err := naming.ParseName("collection name", collection)
	if err != nil {
		return nil, err
	}
	targets, err := s.checkTargets(ctx, to)
	if err != nil {
		return nil, err
	}
	var added []interfaces.Notification
	for _, target := range targets {
		n := newNotification(collection, to.Channel)
		n.Target = target
		n.ShownTarget = s.shownTarget(n)
		if err := applyChange(&n, settings); err != nil {
			return nil, err
		}
		if n.Channel == interfaces.ByWebhook {
			n.SigningKey, n.Secret = newSigningKey()
		}
		added = append(added, n)
	}
	return added, s.repo.Add(ctx, added)
}

// Set implements interfaces.NotifyService.
func (s *Service) Set(
	ctx context.Context, id string, to interfaces.Receiver, change interfaces.NotifyChange,
) (interfaces.Notification, error) {
	n, err := s.Notification(ctx, id)
	if err != nil {
		return n, err
	}
	oldTarget := n.Target
	if len(to.Targets) > 0 {
		if to.Channel != n.Channel {
			return n, apperr.Errorf(apperr.Invalid,
				"this notification's kind is %s, and cannot change: give --%[1]s, or add another", n.Channel)
		}
		targets, err := s.checkTargets(ctx, to)
		if err != nil {
			return n, err
		}
		if len(targets) > 1 {
			return n, apperr.Errorf(apperr.Invalid, "a notification has one receiver: add another for each of the rest")
		}
		n.Target = targets[0]
		n.ShownTarget = s.shownTarget(n)
	}
	if err := applyChange(&n, change); err != nil {
		return n, err
	}
	if err := s.repo.Update(ctx, n); err != nil {
		return n, err
	}
	if n.Target == oldTarget && n.Backoff.Paused {
		return n, nil
	}
	// The change may be the cure.
	return n, s.repo.EndBackoffs(ctx, []string{n.ID}, time.Now())
}

// checkTargets gives each target once, in the spelling to keep.
func (s *Service) checkTargets(ctx context.Context, to interfaces.Receiver) ([]string, error) {
	sender, ok := s.senders[to.Channel].(interfaces.TargetChecker)
	if !ok || len(to.Targets) == 0 {
		return nil, apperr.Errorf(apperr.Invalid, "give one of --email, --webhook, --slack, --discord and --request")
	}
	if to.Channel == interfaces.ByEmail {
		to.Targets = splitAddresses(to.Targets)
	}
	var targets []string
	for _, text := range to.Targets {
		target, err := sender.Check(ctx, strings.TrimSpace(text))
		if err != nil {
			return nil, err
		}
		if !slices.Contains(targets, target) {
			targets = append(targets, target)
		}
	}
	return targets, nil
}

// splitAddresses leaves what is no list as it is, to be refused as an address.
func splitAddresses(lists []string) []string {
	var addresses []string
	for _, list := range lists {
		parsed, err := netmail.ParseAddressList(list)
		if err != nil || len(parsed) == 0 {
			addresses = append(addresses, list)
		}
		for _, address := range parsed {
			addresses = append(addresses, address.String())
		}
	}
	return addresses
}

// Undelivered implements interfaces.NotifyService.
func (s *Service) Undelivered(ctx context.Context, id string) (int64, error) {
	return s.repo.Undelivered(ctx, id)
}

// Notifications implements interfaces.NotifyService.
func (s *Service) Notifications(ctx context.Context) ([]interfaces.Notification, error) {
	all, err := s.allNotifications(ctx)
	return slices.DeleteFunc(all, func(n interfaces.Notification) bool { return n.Channel.IsBuiltIn() }), err
}

func (s *Service) allNotifications(ctx context.Context) ([]interfaces.Notification, error) {
	all, err := s.repo.Notifications(ctx)
	if err != nil {
		return nil, err
	}
	backoffs, err := s.repo.Backoffs(ctx)
	for i := range all {
		all[i].Backoff = shownBackoff(all[i], backoffs)
		all[i].ShownTarget = s.shownTarget(all[i])
	}
	return all, err
}

func (s *Service) shownTarget(n interfaces.Notification) string {
	switch n.Channel {
	case interfaces.ToOwner, interfaces.AsAlert:
		return cmp.Or(s.mail.OwnerEmail, "APP_OWNER_EMAIL")
	case interfaces.ToVisitor:
		return "the visitor (acknowledgement)"
	case interfaces.ToPerson:
		return "a person"
	}
	u, err := url.Parse(n.Target)
	if err == nil && isChat(n.Channel) {
		return weburl.Origin(u) + "/…" // the path is the secret
	}
	if err != nil || n.Channel != interfaces.ByWebhook {
		return n.Target
	}
	if u.RawQuery != "" {
		return weburl.Origin(u) + u.EscapedPath() + "?…"
	}
	return weburl.Origin(u) + u.EscapedPath()
}

func isChat(channel interfaces.Channel) bool {
	return channel == interfaces.BySlack || channel == interfaces.ByDiscord
}

// Delete implements interfaces.NotifyService.
func (s *Service) Delete(ctx context.Context, id string) error {
	if _, err := s.Notification(ctx, id); err != nil {
		return err
	}
	return s.repo.Delete(ctx, id)
}

// DeleteWhere implements interfaces.NotifyService.
func (s *Service) DeleteWhere(
	ctx context.Context, chosen func(interfaces.Notification) bool,
) ([]interfaces.Notification, error) {
	all, err := s.Notifications(ctx)
	if err != nil {
		return nil, err
	}
	all = slices.DeleteFunc(all, func(n interfaces.Notification) bool { return !chosen(n) })
	for _, n := range all {
		if err := s.repo.Delete(ctx, n.ID); err != nil && !apperr.Is(err, apperr.NotFound) {
			return nil, err
		}
	}
	return all, nil
}

// Notification implements interfaces.NotifyService.
func (s *Service) Notification(ctx context.Context, id string) (interfaces.Notification, error) {
	all, err := s.Notifications(ctx)
	if err != nil {
		return interfaces.Notification{}, err
	}
	n, ok := findNotification(all, id)
	if !ok {
		return n, apperr.Errorf(apperr.NotFound, "no such notification")
	}
	return n, nil
}

func findNotification(all []interfaces.Notification, id string) (interfaces.Notification, bool) {
	if at := slices.IndexFunc(all, func(n interfaces.Notification) bool { return n.ID == id }); at >= 0 {
		return all[at], true
	}
	return interfaces.Notification{}, false
}
