package telemetry

import (
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha512"
	"encoding/base64"
	"fmt"
	"strings"
)

// passwordRounds is more than Mosquitto's own 101, yet lets a gateway admit a site's meters at once.
const passwordRounds = 1000

// mosquittoPacketBytes leaves room for Zigbee2MQTT's lists of devices and definitions. Mosquitto holds a
// whole packet in memory before it drops it.
const mosquittoPacketBytes = 2 << 20

// MosquittoACL gives the users' access rules as the text of Mosquitto's acl_file. Mosquitto denies what that does not name.
func MosquittoACL(site string, users []User) string {
	var text strings.Builder
	for _, u := range users {
		fmt.Fprintf(&text, "user %s\n", u.Name)
		r := u.rights(site)
		for _, topic := range r.write {
			fmt.Fprintf(&text, "topic write %s\n", topic)
		}
		for _, topic := range r.read {
			fmt.Fprintf(&text, "topic read %s\n", topic)
		}
		text.WriteString("\n")
	}
	return text.String()
}

// MosquittoPasswords gives the text of Mosquitto's password_file, with a hash for each user that has a
// password. It fails for a name that has a colon or begins with #.
func MosquittoPasswords(users []User) (string, error) {
	var text strings.Builder
	for _, u := range users {
		if u.Password == "" {
			continue
		}
		if strings.Contains(u.Name, ":") || strings.HasPrefix(u.Name, "#") {
			return "", fmt.Errorf("user %q: Mosquitto's password file cannot hold that name; choose an id without a colon", u.Name)
		}
		hash, err := mosquittoHash(u.Password)
		if err != nil {
			return "", err
		}
		fmt.Fprintf(&text, "%s:%s\n", u.Name, hash)
	}
	return text.String(), nil
}

// mosquittoHash is a password in Mosquitto's format 7: PBKDF2 with SHA-512 and a new salt.
func mosquittoHash(password Secret) (string, error) {
	salt := make([]byte, 12)
	_, _ = rand.Read(salt) // it never fails
	hash, err := pbkdf2.Key(sha512.New, string(password), salt, passwordRounds, sha512.Size)
	if err != nil {
		return "", err
	}
	encode := base64.StdEncoding.EncodeToString
	return fmt.Sprintf("$7$%d$%s$%s", passwordRounds, encode(salt), encode(hash)), nil
}

// MosquittoSettings gives the lines of mosquitto.conf that put the files from [MosquittoACL] and
// [MosquittoPasswords] into force. Mosquitto then drops a message that the embedded broker would drop for
// its size, and hangs up only on one that is many times larger.
func MosquittoSettings(aclPath, passwordsPath string) string {
	return fmt.Sprintf("allow_anonymous false\nacl_file %s\npassword_file %s\nmessage_size_limit %d\nmax_packet_size %d\n",
		aclPath, passwordsPath, brokerPacketBytes, mosquittoPacketBytes)
}
