// The single broker's SASL_SSL listener.
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { capture, HOST } from './daemon.mjs';

/**
 * Makes a certificate and a password for the SASL_SSL listener, and leaves them for the tests in secure.json. Returns
 * the listener's settings, and the arguments that give the storage its SCRAM users.
 */
export function secure(folder, port) {
  const [store, ca] = [join(folder, 'broker.p12'), join(folder, 'ca.pem')];
  const [users, password] = [['desk', 'guest'], randomBytes(16).toString('hex')];
  const keytool = (...args) =>
    capture("Java's keytool", 'keytool', [...args, '-alias', 'broker', '-keystore', store, '-storepass', password]);
  keytool('-genkeypair', '-keyalg', 'EC', '-dname', 'CN=Test broker', '-ext', `san=ip:${HOST}`, '-validity', '365');
  keytool('-exportcert', '-rfc', '-file', ca);
  writeFileSync(join(folder, 'secure.json'), JSON.stringify({ broker: `${HOST}:${port}`, ca, password }));

  const login = (name, options = '') => `org.apache.kafka.common.security.${name}LoginModule required ${options};`;
  const plainUsers = users.map((user) => `user_${user}="${password}"`).join(' ');
  const settings = {
    'ssl.keystore.type': 'PKCS12',
    'ssl.keystore.location': 'broker.p12',
    'ssl.keystore.password': password,
    'sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-256,SCRAM-SHA-512',
    'listener.name.sasl_ssl.plain.sasl.jaas.config': login('plain.Plain', plainUsers),
    'listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config': login('scram.Scram'),
    'listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config': login('scram.Scram'),
    // Everything is allowed on the plaintext listener, and on the other until a test adds an ACL.
    'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
    'allow.everyone.if.no.acl.found': true,
    'super.users': 'User:ANONYMOUS',
  };
  const scramUsers = users.flatMap((user) =>
    [256, 512].map((bits) => `--add-scram=SCRAM-SHA-${bits}=[name=${user},password=${password}]`),
  );
  return { settings, scramUsers };
}
