package store

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/minstance/minstance/actions"
	"github.com/minstance/minstance/tests/redistest"
)

func openRedis(t *testing.T, url, world string) *Redis {
	t.Helper()
	r, err := OpenRedis(url, world)
	must(t, err)
	t.Cleanup(func() { _ = r.Close() })
	return r
}

func acquire(t *testing.T, r *Redis) *Lease {
	t.Helper()
	lease, err := r.Acquire(t.Context(), rand.Text())
	must(t, err)
	if lease == nil {
		t.Fatal("the lease is taken")
	}
	t.Cleanup(func() { _ = lease.Release() })
	return lease
}

func TestOnlyTheLastLeaseWritesAndEachEntryOnce(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	r := openRedis(t, server.URL, "hall")
	write := func(l *Lease, value string) error {
		return l.Commit([]actions.Record{put("item", "a", value)}, []byte(value))
	}
	old := acquire(t, r)
	must(t, write(old, "first"))
	old.Next.Number-- // as if the reply had been lost
	must(t, write(old, "again"))
	if second, err := r.Acquire(t.Context(), "another"); second != nil || err != nil {
		t.Fatalf("a lease that is held was taken: %v", err)
	}
	if got := dump(t, r, "item", ""); got[0] != "a=first" {
		t.Errorf("a repeat was written: %v", got)
	}
	var next *Lease
	for next == nil { // unless the old one renews itself in between
		server.Do("DEL", r.prefix+"lease")
		next, _ = r.Acquire(t.Context(), "another")
	}
	defer next.Release() //nolint:errcheck // it is lost by then
	if err := write(old, "late"); err == nil || !errors.Is(old.Release(), ErrFenced) {
		t.Errorf("the old lease wrote: %v", err)
	}
	must(t, write(next, "second"))
	entries, err := r.Events(t.Context(), Position{})
	must(t, err)
	if len(entries) != 2 || entries[0].Position != next.Follows || entries[1].Message != "second" {
		t.Errorf("the events are %v", entries)
	}
	server.Do("HSET", r.prefix+"state", "head", 0) // as on a replica that was behind
	if err := write(next, "third"); !errors.Is(err, ErrRolledBack) || fmt.Sprint(dump(t, r, "item", "")) != "[a=second]" {
		t.Errorf("it wrote on top of what Redis had lost: %v", err)
	}
}

func TestFullRedisTakesNoPartOfACommit(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	r := openRedis(t, server.URL, "hall")
	lease := acquire(t, r)
	must(t, lease.Commit([]actions.Record{put("item", "a", "1")}, nil))
	server.Do("CONFIG", "SET", "maxmemory", 1)
	records := []actions.Record{{Table: "item", Key: "a"}, put("item", "b", "2")}
	if err := lease.Commit(records, nil); err == nil || fmt.Sprint(dump(t, r, "item", "")) != "[a=1]" {
		t.Fatalf("got %v, and it holds %v", err, dump(t, r, "item", ""))
	}
	server.Do("CONFIG", "SET", "maxmemory", 0)
	must(t, lease.Commit(records, nil))
	if fmt.Sprint(dump(t, r, "item", "")) != "[b=2]" {
		t.Errorf("it holds %v", dump(t, r, "item", ""))
	}
}

func TestNewerOrEvictedWorldInRedisIsRefused(t *testing.T) {
	t.Parallel()
	server := redistest.Start(t)
	r := openRedis(t, server.URL, "hall")
	lease := acquire(t, r)
	must(t, errors.Join(lease.Commit([]actions.Record{put("item", "a", "1"), put("pose", "a", "1")}, nil), lease.Release()))
	server.Do("DEL", r.prefix+"table:item", r.prefix+"keys:pose")
	for _, table := range []string{"item", "pose"} {
		if err := r.Scan(table, "", func(string, []byte) bool { return true }); !Damaged(err) {
			t.Errorf("%s: got %v", table, err)
		}
	}
	server.Do("HSET", r.prefix+"state", "format", actions.StoreFormat+1)
	before := server.Do("HGETALL", r.prefix+"state")
	_, checked := r.Check(t.Context())
	_, acquired := r.Acquire(t.Context(), "another")
	if !Lasting(checked) || !errors.Is(acquired, ErrNewer) || server.Do("HGETALL", r.prefix+"state") != before {
		t.Errorf("got %v and %v", checked, acquired)
	}
}

func TestSettingsThatCanLoseDataAreNamed(t *testing.T) {
	t.Parallel()
	for want, settings := range map[string][]string{
		"":                        nil,
		"appendonly is no":        {"--appendonly", "no"},
		"appendfsync is everysec": {"--appendfsync", "everysec"},
		"on-rewrite is yes":       {"--no-appendfsync-on-rewrite", "yes"},
		"policy is allkeys-lru":   {"--maxmemory-policy", "allkeys-lru"},
		"cannot be read":          {"--rename-command", "CONFIG", "hidden"},
	} {
		risks, err := openRedis(t, redistest.Start(t, settings...).URL, "hall").Check(t.Context())
		must(t, err)
		if len(risks) != min(1, len(want)) || !strings.Contains(fmt.Sprint(risks), want) {
			t.Errorf("%v: got %q", settings, risks)
		}
	}
}

func TestPasswordIsNeverShown(t *testing.T) {
	for _, url := range []string{
		"redis://:hunter2@db:6379/3", "rediss://user:hunter2@db?dial_timeout=x", "redis://db?master_name=m&password=hunter2",
		"redis://:hunter2/x@db", "redis://user:1/hunter2@db", "redis://user:1?hunter2@db", "redis://:a#hunter2@db", "redis://:hunter2%zz@db",
		"http://:hunter2@db", ":hunter2@db", "user:hunter2@db:6379", "redis://db?master_name=m&password=a&hunter2", "redis://:a@hunter2/x@db",
	} {
		r, err := OpenRedis(url, "hall")
		if said := fmt.Sprint(r, err); strings.Contains(said, "hunter2") {
			t.Errorf("%s: %s", url, said)
		}
		if err == nil {
			must(t, r.Close())
		}
	}
}

func TestPasswordAndTLSWithAClientCertificate(t *testing.T) {
	t.Parallel()
	public, private, _ := ed25519.GenerateKey(nil)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "test"}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
	}
	cert, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	must(t, err)
	key, _ := x509.MarshalPKCS8PrivateKey(private)
	both := filepath.Join(t.TempDir(), "both.pem")
	must(t, os.WriteFile(both, append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...), 0o600))
	port := redistest.FreePort(t)
	redistest.Start(t, "--requirepass", "p/ss", "--tls-port", port, "--tls-cert-file", both, "--tls-key-file", both, "--tls-ca-cert-file", both)
	own := "?tls_cert=" + both + "&tls_key=" + both
	for url, want := range map[string]string{
		"rediss://:p%2Fss@127.0.0.1:PORT/3" + own + "&tls_ca=" + both:  "",
		"rediss://:wrong@127.0.0.1:PORT" + own + "&tls_ca=" + both:     "WRONGPASS",
		"rediss://127.0.0.1:PORT" + own + "&skip_verify=true":          "NOAUTH",
		"rediss://:p%2Fss@127.0.0.1:PORT/99" + own + "&tls_ca=" + both: "DB index",
		"rediss://:p%2Fss@127.0.0.1:PORT" + own:                        "certificate",
	} {
		_, err := openRedis(t, strings.Replace(url, "PORT", port, 1), "hall").Check(t.Context())
		if want == "" && err != nil || want != "" && (!Lasting(err) || !strings.Contains(err.Error(), want)) {
			t.Errorf("%s: got %v, want %q", url, err, want)
		}
	}
}
