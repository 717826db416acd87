import { entityScope, specificationsOf } from 'nestjs-filterable';
import { Purchase, PurchaseStatus } from './purchase.entity.js';

const purchase = specificationsOf(Purchase);

/**
 * Drafts are private, so no filter, sum, include or count on any route can tell of one.
 * The function is given the request, where an application with log-ins would find its user.
 */
export const purchaseScope = entityScope(Purchase, () => purchase.where('status', 'neq', PurchaseStatus.Draft));
