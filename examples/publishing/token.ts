// Prints a token for trying the access rules: npm run -s ts -- examples/publishing/token.ts <author id> [editor]
import { SignJWT } from 'jose';

const [authorId, role] = process.argv.slice(2);
const secret = process.env.PUBLISHING_JWT_SECRET;
if (!secret || !authorId) {
  console.error("Set PUBLISHING_JWT_SECRET as for the server, and give an author's id and perhaps the role `editor`.");
  process.exit(2);
}

const token = new SignJWT({ role }).setProtectedHeader({ alg: 'HS256' }).setSubject(authorId).setExpirationTime('1d');
console.log(await token.sign(new TextEncoder().encode(secret)));
