import type { ObjectLiteral } from 'typeorm';
import { PurchaseStatus } from '../purchases/purchase.entity.js';
import { Role } from '../users/user.entity.js';

const USERS = 3000;
const DAY = 24 * 60 * 60 * 1000;
const FIRST_DAY = Date.UTC(2021, 0, 1);
const LAST_DAY = Date.UTC(2026, 0, 1);

const list = (text: string): string[] => text.split(', ');
const FIRST_NAMES = list(
  'John, Johnny, Maria, Amara, Wei, Omar, Lena, Ravi, Sofía, Kenji, Noah, Zoë, Tomás, Ingrid, Yusuf, Priya, Chloé, Mateo, Hana, Kwame',
);
const LAST_NAMES = list(
  "Smith, García, Okafor, Chen, Haddad, Müller, Patel, Rossi, Tanaka, Silva, O'Brien, Novak, Larsen, Kim, Dubois, Mensah, Kowalski, Nguyen",
);
const DEPARTMENTS = list('Engineering, Sales, Support, Marketing, Finance, Design, Legal, Operations');
const TAGS = list('mentor, remote, new-hire, on-call, speaker, first-aider, part-time, beta-tester');
const PLACES = list(
  'Berlin/Germany, Hamburg/Germany, Lisbon/Portugal, Lagos/Nigeria, Osaka/Japan, Austin/USA, Boston/USA, Pune/India, São Paulo/Brazil',
);
const LANGUAGES = list('en, de, es, fr, ja, pt');
const HOBBIES = list(
  'climbing, baking bread, running marathons, playing chess, painting, gardening, sailing, restoring bicycles',
);
const PRICES = { Keyboard: 90, Monitor: 320, Headset: 120, 'Standing desk': 480, Webcam: 70, Notebook: 12 };
const ROLES = [Role.Admin, Role.Editor, Role.Editor, ...Array<Role>(9).fill(Role.User)];
const STATUSES = [...Object.values(PurchaseStatus), ...Array<PurchaseStatus>(6).fill(PurchaseStatus.Paid)];

/** A seeded generator, so that every start gives the same rows. */
class Dice {
  private state = 1;

  next(): number {
    this.state = (this.state * 48_271) % 2_147_483_647;
    return this.state / 2_147_483_647;
  }

  between(low: number, high: number): number {
    return low + Math.floor(this.next() * (high - low + 1));
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.between(0, choices.length - 1)]!;
  }

  some<T>(choices: readonly T[], chance: number): T[] {
    return choices.filter(() => this.next() < chance);
  }
}

const emailPart = (name: string): string =>
  name
    .normalize('NFD')
    .replace(/[^a-z]/gi, '')
    .toLowerCase();

function generateUser(id: number, dice: Dice): ObjectLiteral & { id: number; createdAt: Date } {
  const [firstName, lastName] = [dice.pick(FIRST_NAMES), dice.pick(LAST_NAMES)];
  const [city, country] = dice.pick(PLACES).split('/');
  const createdAt = FIRST_DAY + ((id - dice.next()) / USERS) * (LAST_DAY - FIRST_DAY);
  return {
    id,
    firstName,
    lastName,
    email: `${emailPart(firstName)}.${emailPart(lastName)}${id}@example.com`,
    role: dice.pick(ROLES),
    isActive: dice.next() < 0.9,
    age: dice.between(19, 66),
    salary: 40_000 + ((id * 37) % 81) * 1000,
    bio: `Lives in ${city}, and spends weekends ${dice.pick(HOBBIES)}.`,
    languages: dice.some(LANGUAGES, 0.3),
    settings: { theme: dice.pick(['light', 'dark']), newsletter: dice.next() < 0.4 },
    address: { city, country },
    createdAt: new Date(createdAt),
    lastLogin: dice.next() < 0.85 ? new Date(Math.max(createdAt, Date.now() - dice.between(0, 400 * DAY))) : null,
    deletedAt: dice.next() < 0.01 ? new Date(LAST_DAY) : null,
    department: { id: dice.between(1, DEPARTMENTS.length) },
    createdBy: id > 10 ? { id: dice.between(1, Math.min(id - 1, 200)) } : null,
  };
}

function generatePurchase(user: { id: number; createdAt: Date }, dice: Dice): ObjectLiteral {
  const [product, price] = dice.pick(Object.entries(PRICES));
  return {
    user: { id: user.id },
    product,
    status: dice.pick(STATUSES),
    total: (price * (0.8 + dice.next() * 0.4)).toFixed(2),
    placedAt: new Date(dice.between(user.createdAt.getTime(), LAST_DAY)),
  };
}

/** Made-up people and their purchases. Ids count from 1, as the new tables' sequences do. */
export function generateData(): Record<'departments' | 'tags' | 'users' | 'userTags' | 'purchases', ObjectLiteral[]> {
  const dice = new Dice();
  const users = Array.from({ length: USERS }, (_, index) => generateUser(index + 1, dice));
  const tagIds = TAGS.map((_, index) => index + 1);
  return {
    departments: DEPARTMENTS.map((name) => ({ name })),
    tags: TAGS.map((name) => ({ name })),
    users,
    userTags: users.flatMap(({ id }) => dice.some(tagIds, 0.2).map((tagId) => ({ userId: id, tagId }))),
    purchases: users.flatMap((user) => Array.from({ length: dice.between(0, 4) }, () => generatePurchase(user, dice))),
  };
}
