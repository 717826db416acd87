import { fieldScope } from 'nestjs-filterable';
import { isAdmin } from '../caller.js';
import { User } from './user.entity.js';

/** Others get no salary on any route, and a 403 if they ask by it. */
export const userFieldScope = fieldScope(User, { salary: isAdmin });
