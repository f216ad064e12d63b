package draft

import (
	"fmt"
	"strings"
)

// assumption tells why the model was not taken as it is.
func assumption(m Model, given, chosen *reading) string {
	return fmt.Sprintf("Assumed %s. As it is, it measures %s, and %s. To take it as it is:\n  %s",
		difference(given, chosen), sizeOf(given), faultOf(given, chosen), command(m, given.scale, given.up))
}

// findings tell how large the model is, and how much of it can be walked.
func findings(chosen *reading, spawn *place) (notes []string) {
	summary := fmt.Sprintf("At scale %s with %s up, the model measures %s", number(chosen.scale), chosen.up, sizeOf(chosen))
	switch {
	case chosen.worthOf(spawn) > worthOutside:
		area := chosen.areaOf(chosen.placesLike(spawn))
		notes = append(notes, fmt.Sprintf("%s. About %.0f m² can be walked from the spawn.", summary, area))
	case chosen.length(chosen.scale) < shortest:
		notes = append(notes, summary+". That is too small to walk in, so the spawn is beside it. If it should be larger, give --scale, the metres in one of its units.")
	default:
		notes = append(notes, summary+". No ground to walk on was found in it, so the spawn is on the bare floor. Check its size, and give --scale or --up if that is wrong.")
	}
	if chosen.exhausted() {
		notes = append(notes, "It is too intricate to survey whole, so there may be a better place for the spawn.")
	}
	return notes
}

// suggestion tells of a better reading than the one that the user asked for.
func suggestion(m Model, chosen, better *reading) string {
	return fmt.Sprintf("Its size and shape suggest %s, which makes it %s. To take it so:\n  %s", difference(chosen, better), sizeOf(better), command(m, better.scale, better.up))
}

// doubtOfSize is for a vast model that may truly be so, such as a landscape.
func doubtOfSize(m Model, chosen *reading) string {
	scale := 0.01
	if chosen.length(scale) > vast {
		scale = 0.001
	}
	return fmt.Sprintf("That is large. If it is in %s, run:\n  %s", units[scale], command(m, scale, chosen.up))
}

func difference(from, to *reading) string {
	var changes []string
	if unit := units[to.scale]; to.scale != from.scale && unit != "" {
		changes = append(changes, "that it is in "+unit)
	} else if to.scale != from.scale {
		changes = append(changes, "a scale of "+number(to.scale))
	}
	if to.up != from.up {
		changes = append(changes, "that "+to.up+" is up")
	}
	return strings.Join(changes, " and ")
}

func faultOf(given, chosen *reading) string {
	if given.up != chosen.up {
		return "seems to lie on its side"
	}
	if given.length(given.scale) > vast {
		return "a Persona would be tiny in it"
	}
	return "its steps are too high to climb"
}

func sizeOf(r *reading) string {
	size := r.bounds.Size()
	return fmt.Sprintf("%s × %s × %s m", metres(size.X), metres(size.Y), metres(size.Z))
}

func metres(length float64) string {
	if length < 100 {
		return fmt.Sprintf("%.3g", length)
	}
	return fmt.Sprintf("%.0f", length)
}

func command(m Model, scale float64, up string) string {
	return fmt.Sprintf("%s --scale %s --up %s", m.Command, number(scale), up)
}
