package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/tidwall/gjson"

	"github.com/minstance/minstance/server/client"
)

// operator is the flags of every operator's command, and its way to the server.
type operator struct {
	URL   string `default:"http://127.0.0.1:7420" help:"The server."`
	Token string `env:"MINSTANCE_OPERATOR_TOKEN,MINSTANCE_TOKEN" help:"The operator's token." placeholder:"TOKEN"`
	JSON  bool   `help:"Print JSON, one object to a line."`
}

func (o *operator) client() *client.Client { return &client.Client{URL: o.address(""), Token: o.Token} }

func (o *operator) needToken() error {
	if o.Token == "" {
		return errors.New("give the operator's token, with --token or MINSTANCE_OPERATOR_TOKEN")
	}
	return nil
}

func (o *operator) address(path string) string {
	address := strings.TrimRight(o.URL, "/") + path
	if !strings.Contains(o.URL, "://") {
		return "http://" + address
	}
	return address
}

// call sends a request. It sends it again only if the server says that it did not
// attempt it: a second rotation, say, would not be the same as the first.
func (o *operator) call(ctx context.Context, method, path string, body any) (gjson.Result, error) {
	const pageSize = 512 << 20 // an export is one
	if err := o.needToken(); err != nil {
		return gjson.Result{}, err
	}
	var sent []byte
	if body != nil {
		sent, _ = json.Marshal(body) // it is plain data
	}
	address := o.address(path)
	request, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(sent))
	if err != nil {
		return gjson.Result{}, err
	}
	request.Header.Set("Authorization", "Bearer "+strings.TrimSpace(o.Token))
	response, err := (&http.Client{Timeout: 10 * time.Minute}).Do(request)
	if err != nil {
		return gjson.Result{}, err
	}
	text, err := io.ReadAll(io.LimitReader(response.Body, pageSize))
	_ = response.Body.Close()
	switch answer := gjson.ParseBytes(text); {
	case err != nil:
		return answer, err
	case response.StatusCode == http.StatusBadGateway:
		return answer, fmt.Errorf("%s %s: %s; the proxy cannot reach the server", method, address, response.Status)
	case !gjson.ValidBytes(text) || !answer.IsObject():
		return answer, fmt.Errorf("%s %s: %s; is that a minstance server?", method, address, response.Status)
	case response.StatusCode == http.StatusOK:
		return answer, nil
	case response.StatusCode == http.StatusTooManyRequests:
		time.Sleep(200 * time.Millisecond)
		return o.call(ctx, method, path, body)
	default:
		return answer, errors.New(cmp.Or(answer.Get("DescrMetadata").Str, answer.Get("reason").Str, response.Status))
	}
}

// do sends a request, and prints one field of the answer unless that is "".
func (o *operator) do(ctx context.Context, method, path string, body any, field string) error {
	answer, err := o.call(ctx, method, path, body)
	if err == nil {
		o.print(answer, field)
	}
	return err
}

func (o *operator) print(answer gjson.Result, field string) {
	if o.JSON {
		fmt.Println(strings.TrimSpace(answer.Raw))
	} else if field != "" {
		value := answer.Get(field)
		fmt.Println(printable(cmp.Or(value.Str, value.Raw)))
	}
}

// list prints every page of the list that a route gives under name.
func list[T any](ctx context.Context, o *operator, path string, query url.Values, name string, head []string, row func(T) []string) error {
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	for first := true; first || query.Get("after") != ""; first = false {
		page, err := o.call(ctx, http.MethodGet, path+"?"+query.Encode(), nil)
		if err != nil {
			return err
		} else if first && !o.JSON {
			fmt.Fprintln(table, strings.Join(head, "\t"))
		}
		for _, entry := range page.Get(name).Array() {
			var value T
			if o.JSON {
				fmt.Println(entry.Raw)
				continue
			} else if err := json.Unmarshal([]byte(entry.Raw), &value); err != nil {
				return err
			}
			cells := row(value)
			for i, cell := range cells {
				cells[i] = cmp.Or(printable(cell), "-")
			}
			fmt.Fprintln(table, strings.Join(cells, "\t"))
		}
		if err := table.Flush(); err != nil {
			return err
		}
		query.Set("after", page.Get("next").Str)
	}
	return nil
}
