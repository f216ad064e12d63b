// Package limits holds every size, rate and time that a world is bounded by.
// docs/limits.md says what each means and what happens beyond it.
package limits

import (
	"fmt"
	"iter"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/minstance/minstance/actions/usertext"
)

// Bytes is a size.
type Bytes int64

// Limits are set by name, in a world file's `limits` or with `serve --limit`.
type Limits struct {
	DocumentSize Bytes `name:"document-size" default:"1MiB"`
	Nesting      int   `name:"nesting" default:"32" max:"1000"`
	IDLength     int   `name:"id-length" default:"256" max:"4096"`
	Legs         int   `name:"legs" default:"1024"`
	Boxes        int   `name:"boxes" default:"256"`
	SweepWork    int   `name:"sweep-work" default:"5000000"`
	PropertySize Bytes `name:"property-size" default:"64KiB"`
	MessageSize  Bytes `name:"message-size" default:"256KiB"`
	Recipients   int   `name:"recipients" default:"256"`
	Rights       int   `name:"rights" default:"64"`
	DiscoverPage int   `name:"discover-page" default:"100"`
	DiscoverWork int   `name:"discover-work" default:"10000"`

	Horizon        time.Duration `name:"horizon" default:"1m"`
	HeldLegs       int           `name:"held-legs" default:"250000"`
	Joints         int           `name:"joints" default:"256"`
	Twins          int           `name:"twins" default:"16"`
	Commands       int           `name:"commands" default:"10000"`
	CommandTime    time.Duration `name:"command-time" default:"2m"`
	CommandRepeat  time.Duration `name:"command-repeat" default:"5s"`
	CommandHistory time.Duration `name:"command-history" default:"24h"`

	HoldTime time.Duration `name:"hold-time" default:"30ms"`

	RequestsPerSecond   int     `name:"requests-per-second" default:"500"`
	Items               int     `name:"items" default:"100000"`
	PublicItems         int     `name:"public-items" default:"5000"`
	PublicItemSize      float64 `name:"public-item-size" default:"25"`
	Storage             Bytes   `name:"storage" default:"1GiB"`
	UnconfirmedMessages int     `name:"unconfirmed-messages" default:"50000"`
	Grants              int     `name:"grants" default:"100000"`
	PendingConsents     int     `name:"pending-consents" default:"16"`
	OpenQuotes          int     `name:"open-quotes" default:"1024"`
	Jobs                int     `name:"jobs" default:"64"`
	Uploads             int     `name:"uploads" default:"8"`

	SpeechBurst     int           `name:"speech-burst" default:"30"`
	SpeechPerMinute int           `name:"speech-per-minute" default:"120"`
	VoiceSize       Bytes         `name:"voice-size" default:"512"`
	VoicePerSecond  int           `name:"voice-per-second" default:"60"`
	SpawnTime       time.Duration `name:"spawn-time" default:"10s"`

	RegistrationsPerHour  int           `name:"registrations-per-hour" default:"1000"`
	ConnectionsPerAddress int           `name:"connections-per-address" default:"1024"`
	Watches               int           `name:"watches" default:"16"`
	ViewItems             int           `name:"view-items" default:"20000"`
	SendQueue             Bytes         `name:"send-queue" default:"1MiB"`
	HelloTime             time.Duration `name:"hello-time" default:"10s"`
	PingTime              time.Duration `name:"ping-time" default:"15s"`
	SilenceTime           time.Duration `name:"silence-time" default:"45s"`
	LingerTime            time.Duration `name:"linger-time" default:"30s"`
	IdleTime              time.Duration `name:"idle-time" default:"10m"`

	UploadSize  Bytes         `name:"upload-size" default:"256MiB"`
	Triangles   int           `name:"triangles" default:"10000000"`
	Pixels      int           `name:"pixels" default:"100000000"`
	JobMemory   Bytes         `name:"job-memory" default:"2GiB"`
	JobTime     time.Duration `name:"job-time" default:"1m"`
	UploadTime  time.Duration `name:"upload-time" default:"1h"`
	ConsentTime time.Duration `name:"consent-time" default:"10m"`
	QuoteTime   time.Duration `name:"quote-time" default:"15m"`
	LicenceTime time.Duration `name:"licence-time" default:"24h"`
	MessageTime time.Duration `name:"message-time" default:"168h"`
	SpeechTime  time.Duration `name:"speech-time" default:"2m"`
	RepeatTime  time.Duration `name:"repeat-time" default:"24h"`
	Repeats     int           `name:"repeats" default:"16384"`
	RecentMoves int           `name:"recent-moves" default:"256" max:"65536"`
	TraceLength int           `name:"trace-length" default:"10000000"`

	StatementLength int           `name:"statement-length" default:"1000000"`
	InvitationTime  time.Duration `name:"invitation-time" default:"168h"`
	Invitations     int           `name:"invitations" default:"10000"`

	MeshTriangles int   `name:"mesh-triangles" default:"5000000" max:"1000000000"`
	MeshTangle    int   `name:"mesh-tangle" default:"2000"`
	MeshMemory    Bytes `name:"mesh-memory" default:"2GiB"`
	RouteWork     int   `name:"route-work" default:"50000000"`
	RouteItems    int   `name:"route-items" default:"20000"`
}

// Default returns the limits of a world that sets none.
func Default() Limits {
	var l Limits
	for name, value := range Defaults() {
		if err := l.Set(name, value); err != nil {
			panic(err)
		}
	}
	return l
}

// Defaults lists each limit's name and its default, as Set takes them.
func Defaults() iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		for field := range reflect.TypeFor[Limits]().Fields() {
			if !yield(field.Tag.Get("name"), field.Tag.Get("default")) {
				return
			}
		}
	}
}

// Set changes one limit: a number, a size such as 2MiB, or a time such as 90s.
func (l *Limits) Set(name, text string) error {
	for field, value := range reflect.ValueOf(l).Elem().Fields() {
		if field.Tag.Get("name") != name {
			continue
		}
		n, want := parse(value.Interface(), strings.TrimSpace(text))
		if !(n > 0 && n < math.MaxInt64/4) {
			return fmt.Errorf("the limit %s must be %s, not %q", name, want, text)
		}
		if most, err := strconv.ParseFloat(field.Tag.Get("max"), 64); err == nil && n > most {
			return fmt.Errorf("the limit %s can be at most %v", name, most)
		}
		if value.CanFloat() {
			value.SetFloat(n)
		} else {
			value.SetInt(int64(n))
		}
		return nil
	}
	return fmt.Errorf("there is no limit named %q", name)
}

// parse reads text as the type of like. It returns 0 if it cannot.
func parse(like any, text string) (n float64, want string) {
	switch like.(type) {
	case time.Duration:
		d, _ := usertext.Duration(text)
		return float64(d), "a time above zero, such as 30s, 10m or 1d"
	case Bytes:
		digits := strings.TrimRight(text, "KMGiBkmgb ")
		n, _ = strconv.ParseFloat(digits, 64)
		return math.Floor(n * units[strings.ToLower(strings.TrimSpace(text[len(digits):]))]), "a size above zero, such as 512KiB or 2MiB"
	case int:
		i, _ := strconv.Atoi(text)
		return float64(i), "a whole number above zero"
	}
	n, _ = strconv.ParseFloat(text, 64)
	return n, "a number above zero"
}

var units = map[string]float64{
	"": 1, "b": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30,
}

// String gives b in the largest binary unit that it fills.
func (b Bytes) String() string {
	for i, unit := range []string{"GiB", "MiB", "KiB"} {
		if size := Bytes(1) << (30 - 10*i); b >= size {
			return strconv.FormatFloat(math.Round(float64(b)/float64(size)*10)/10, 'f', -1, 64) + " " + unit
		}
	}
	return fmt.Sprintf("%d bytes", int64(b))
}
