package store

import (
	"crypto/tls"
	"errors"
	"strings"

	"github.com/redis/go-redis/v9"
)

// This file sorts Redis's errors by what a caller should do about them.

// unfit says why a server, or the URL of it, can never serve a world.
type unfit string

func (u unfit) Error() string { return string(u) }

// failedExchange marks an error as one of talking to Redis. It tells nothing of the world.
type failedExchange struct{ error }

func (f failedExchange) Unwrap() error { return f.error }

func exchangeFault(err error) error {
	if err == nil {
		return nil
	}
	return failedExchange{err}
}

// Lasting reports whether err is a refusal that waiting will not mend.
func Lasting(err error) bool {
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](err)
	_, isUnfit := errors.AsType[unfit](err)
	return untrusted || isUnfit || denied(err) || errors.Is(err, ErrNewer) || redis.IsAuthError(err) ||
		redis.HasErrorPrefix(err, "DB index") || redis.HasErrorPrefix(err, "AUTH ")
}

// Passing reports whether err comes from an exchange with Redis that may work the next time.
func Passing(err error) bool {
	_, exchanged := errors.AsType[failedExchange](err)
	return exchanged && !Lasting(err) && !Damaged(err)
}

// Damaged reports whether err says that part of a table is missing.
func Damaged(err error) bool { return redis.HasErrorPrefix(err, "the store is damaged") }

// Full reports whether Redis refused a write because it has reached its maxmemory.
func Full(err error) bool { return says(err, "OOM command not allowed") }

// denied reports whether an ACL refused a command. In a script, the words for that
// changed with Redis 7.2.
func denied(err error) bool {
	return redis.IsPermissionError(err) || says(err, "The user executing the script can't") || says(err, "ACL failure in script")
}

// says looks anywhere in an error, since Redis 6.2 puts a script's line number first.
func says(err error, words string) bool { return err != nil && strings.Contains(err.Error(), words) }
