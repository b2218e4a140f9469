package access

import (
	"log/slog"
	"sync"
	"time"

	"coppice/models"
)

// Log reports what strangers cause, at a rate that they cannot fill a disk with.
type Log struct {
	logger *slog.Logger

	mu           sync.Mutex
	since        time.Time
	used, missed int
}

const (
	logPeriod      = 10 * time.Second
	linesPerPeriod = 20
	longestLine    = 400
)

// NewLog returns a log that writes to logger.
func NewLog(logger *slog.Logger) *Log { return &Log{logger: logger} }

// Warn logs a message, unless there have been too many. The next one that is logged counts those.
func (l *Log) Warn(message string) {
	l.mu.Lock()
	if time.Since(l.since) >= logPeriod {
		l.since, l.used = time.Now(), 0
	}
	logger := l.logger
	if l.used++; l.used > linesPerPeriod {
		l.missed++
		l.mu.Unlock()
		return
	} else if l.missed > 0 {
		logger, l.missed = logger.With("unlogged", l.missed), 0
	}
	l.mu.Unlock()
	logger.Warn(models.Printable(message[:min(len(message), longestLine)]))
}
