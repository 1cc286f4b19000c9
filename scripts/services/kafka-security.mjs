// The single broker's SASL_SSL listener.
import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { capture, HOST } from './daemon.mjs';

const OAUTH = 'listener.name.sasl_ssl.oauthbearer';

/**
 * Makes a certificate, a password and a key that signs tokens for the SASL_SSL listener, and leaves them for the tests
 * in secure.json. Returns the listener's settings, the arguments that give the storage its SCRAM users, and the options
 * that Java needs.
 */
export function secure(folder, port) {
  const [store, ca] = [join(folder, 'broker.p12'), join(folder, 'ca.pem')];
  const [users, password] = [['desk', 'guest'], randomBytes(16).toString('hex')];
  const keytool = (...args) =>
    capture("Java's keytool", 'keytool', [...args, '-alias', 'broker', '-keystore', store, '-storepass', password]);
  keytool('-genkeypair', '-keyalg', 'EC', '-dname', 'CN=Test broker', '-ext', `san=ip:${HOST}`, '-validity', '365');
  keytool('-exportcert', '-rfc', '-file', ca);
  const { jwksUrl, oauth } = tokenIssuer(folder);
  writeFileSync(join(folder, 'secure.json'), JSON.stringify({ broker: `${HOST}:${port}`, ca, password, oauth }));

  const login = (name, options = '') => `org.apache.kafka.common.security.${name}LoginModule required ${options};`;
  const plainUsers = users.map((user) => `user_${user}="${password}"`).join(' ');
  const settings = {
    'ssl.keystore.type': 'PKCS12',
    'ssl.keystore.location': 'broker.p12',
    'ssl.keystore.password': password,
    'sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-256,SCRAM-SHA-512,OAUTHBEARER',
    'listener.name.sasl_ssl.plain.sasl.jaas.config': login('plain.Plain', plainUsers),
    'listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config': login('scram.Scram'),
    'listener.name.sasl_ssl.scram-sha-512.sasl.jaas.config': login('scram.Scram'),
    [`${OAUTH}.sasl.jaas.config`]: login('oauthbearer.OAuthBearer'),
    [`${OAUTH}.sasl.server.callback.handler.class`]:
      'org.apache.kafka.common.security.oauthbearer.OAuthBearerValidatorCallbackHandler',
    // With any limit, a session also ends when its token does.
    [`${OAUTH}.connections.max.reauth.ms`]: 3_600_000,
    'sasl.oauthbearer.jwks.endpoint.url': jwksUrl,
    'sasl.oauthbearer.expected.issuer': oauth.issuer,
    'sasl.oauthbearer.expected.audience': oauth.audience,
    // Everything is allowed on the plaintext listener, and on the other until a test adds an ACL.
    'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
    'allow.everyone.if.no.acl.found': true,
    'super.users': 'User:ANONYMOUS',
  };
  const scramUsers = users.flatMap((user) =>
    [256, 512].map((bits) => `--add-scram=SCRAM-SHA-${bits}=[name=${user},password=${password}]`),
  );
  // Kafka reads keys only from addresses that this property lists.
  const javaOptions = [`-Dorg.apache.kafka.sasl.oauthbearer.allowed.urls=${jwksUrl}`];
  return { settings, scramUsers, javaOptions };
}

/** The broker gets the public key in a JWKS file, and the tests what they need to sign tokens that it accepts. */
function tokenIssuer(folder) {
  const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const [jwks, keyId] = [join(folder, 'jwks.json'), 'test'];
  writeFileSync(jwks, JSON.stringify({ keys: [{ ...publicKey.export({ format: 'jwk' }), kid: keyId, alg: 'RS256' }] }));
  const key = privateKey.export({ type: 'pkcs8', format: 'pem' });
  return { jwksUrl: pathToFileURL(jwks).href, oauth: { key, keyId, issuer: 'test-issuer', audience: 'test-broker' } };
}
