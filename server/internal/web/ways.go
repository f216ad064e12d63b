package web

import (
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/server/internal/authority"
	"github.com/minstance/minstance/server/internal/edge"
	"github.com/minstance/minstance/server/internal/wire"
	"github.com/minstance/minstance/spatial"
)

// This file has the two questions about the lie of the land: rays and routes.

func (s *service) getRay(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	q := parameters{Values: r.URL.Query()}
	ray := actions.Ray{From: q.point("from"), Direction: q.point("direction"), Range: q.number("range"), Real: q.flag("real")}
	if q.fault != nil {
		return nil, q.fault
	} else if q.Has("range") && ray.Range == 0 {
		return nil, wire.Faulty("range must be above zero")
	}
	request := &authority.Ray{Process: a.Process, Ray: ray}
	if err := s.Authority.Do(r.Context(), request); err != nil {
		return nil, err
	}
	a.Charge(request.Weight)
	if request.Refusal != nil {
		return nil, request.Refusal
	} else if request.Hit == nil {
		return struct{}{}, nil
	}
	return request.Hit, nil
}

func (s *service) getRoute(_ http.ResponseWriter, r *http.Request, a *edge.Account) (any, error) {
	q := parameters{Values: r.URL.Query()}
	request := &authority.Route{Process: a.Process, Item: q.Get("item"), To: q.point("to"), Within: q.number("within")}
	if q.fault != nil {
		return nil, q.fault
	}
	if err := s.Edge.FindRoute(r.Context(), a, request); err != nil {
		return nil, err
	} else if request.Refusal != nil {
		return nil, request.Refusal
	}
	return request.Route, nil
}

// parameters reads a URL's query, and keeps the first fault in it.
type parameters struct {
	url.Values
	fault *actions.Refusal
}

func (p *parameters) fail(name, want string) {
	if p.fault != nil {
		return
	}
	p.fault = wire.Faulty(fmt.Sprintf("%s must be %s, not %.60q", name, want, p.Get(name)))
	if !p.Has(name) {
		p.fault = wire.Faulty(fmt.Sprintf("%s is missing; it is %s", name, want))
	}
}

// point reads x,y,z, with or without the brackets and spaces of JSON.
func (p *parameters) point(name string) spatial.Vec {
	const want = "three numbers, such as 1.5,-2,0"
	parts := strings.SplitN(strings.Trim(p.Get(name), "[] "), ",", 4)
	var numbers [3]float64
	if len(parts) != len(numbers) {
		p.fail(name, want)
		return spatial.Vec{}
	}
	for i, part := range parts {
		var err error
		numbers[i], err = parseNumber(part)
		if err != nil {
			p.fail(name, want)
		}
	}
	return spatial.Vec{X: numbers[0], Y: numbers[1], Z: numbers[2]}
}

// number reads a number that is 0 if it is left out.
func (p *parameters) number(name string) float64 {
	if !p.Has(name) {
		return 0
	}
	n, err := parseNumber(p.Get(name))
	if err != nil {
		p.fail(name, "a number of metres")
	}
	return n
}

// parseNumber also reads 1e+06, whose plus sign a query that is not escaped turns into a space.
func parseNumber(text string) (float64, error) {
	return strconv.ParseFloat(strings.Replace(strings.TrimSpace(text), "e ", "e+", 1), 64)
}

func (p *parameters) flag(name string) bool {
	if !p.Has(name) {
		return false
	}
	set, err := strconv.ParseBool(p.Get(name))
	if err != nil {
		p.fail(name, "true or false")
	}
	return set
}
