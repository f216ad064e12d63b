package pricing

import (
	"fmt"
	"strings"

	"github.com/shopspring/decimal"
)

const (
	maxDecimals = 18
	maxDigits   = 24 // before the point
)

// Amount is an exact sum of money. The zero value is nothing.
type Amount struct{ d decimal.Decimal }

// ParseAmount reads a decimal that is not negative.
func ParseAmount(text string) (Amount, error) {
	if len(text) > 2*(maxDigits+maxDecimals) {
		return Amount{}, fmt.Errorf("an amount of %d characters is too long", len(text))
	}
	d, err := decimal.NewFromString(text)
	switch {
	case err != nil:
		return Amount{}, fmt.Errorf("%q is not an amount, such as 12 or 0.25", text)
	case d.IsNegative():
		return Amount{}, fmt.Errorf("the amount %s is negative", text)
	case d.IsZero():
		return Amount{}, nil
	// The exponent is judged first: to expand 1e999999999 would take minutes.
	case d.NumDigits()+int(d.Exponent()) > maxDigits:
		return Amount{}, fmt.Errorf("the amount %s has more than %d digits", text, maxDigits)
	case d.Exponent() < -4*maxDecimals || !d.Truncate(maxDecimals).Equal(d):
		return Amount{}, fmt.Errorf("the amount %s has more than %d decimals", text, maxDecimals)
	}
	return Amount{d}, nil
}

// Add returns a + b.
func (a Amount) Add(b Amount) Amount { return Amount{a.d.Add(b.d)} }

// Sub returns a - b.
func (a Amount) Sub(b Amount) Amount { return Amount{a.d.Sub(b.d)} }

// Cmp returns -1, 0 or 1 as a is less than, equal to or greater than b.
func (a Amount) Cmp(b Amount) int { return a.d.Cmp(b.d) }

// IsZero reports whether a is nothing.
func (a Amount) IsZero() bool { return a.d.IsZero() }

// String returns a in plain decimal digits.
func (a Amount) String() string { return a.d.String() }

// MarshalJSON writes a as a number with every digit.
func (a Amount) MarshalJSON() ([]byte, error) { return []byte(a.String()), nil }

// UnmarshalJSON reads a number, or a string that holds one. A ledger's amounts
// may be negative.
func (a *Amount) UnmarshalJSON(text []byte) (err error) {
	digits, negative := strings.CutPrefix(strings.Trim(string(text), `"`), "-")
	*a, err = ParseAmount(digits)
	if negative {
		*a = Amount{}.Sub(*a)
	}
	return err
}

// MarshalBinary returns the digits of a.
func (a Amount) MarshalBinary() ([]byte, error) { return a.MarshalJSON() }

// UnmarshalBinary reads what MarshalBinary wrote, however large.
func (a *Amount) UnmarshalBinary(digits []byte) error { return a.d.UnmarshalText(digits) }

var hundred = Amount{decimal.NewFromInt(100)}

// less returns a less a percentage of it, rounded in the payer's favour.
func (a Amount) less(percent Amount) Amount {
	return Amount{a.d.Mul(hundred.d.Sub(percent.d)).Shift(-2).Truncate(maxDecimals)}
}
