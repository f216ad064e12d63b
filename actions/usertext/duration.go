package usertext

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

var days = regexp.MustCompile(`^(\d+(?:\.\d+)?)([dw])`)

// Duration is time.ParseDuration, with spaces, and with days or weeks in
// front: "1d", "2w", "1d 12h".
func Duration(text string) (time.Duration, error) {
	text = strings.ReplaceAll(text, " ", "")
	if found := days.FindStringSubmatch(text); found != nil {
		count, _ := strconv.ParseFloat(found[1], 64)
		hours := count * map[string]float64{"d": 24, "w": 7 * 24}[found[2]]
		text = strconv.FormatFloat(hours, 'f', -1, 64) + "h" + text[len(found[0]):]
	}
	return time.ParseDuration(text)
}
