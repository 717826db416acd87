import { ConflictException, Injectable } from '@nestjs/common';
import { FilterableService, type HttpRequest } from 'nestjs-filterable';
import { isAdmin } from '../caller.js';
import { directoryTemplate } from './directory.template.js';
import type { SavedViewDto } from './saved-view.dto.js';

const MAX_VIEWS = 50;

export interface SavedView {
  readonly name: string;
  readonly view: object;
}

/** Saved views, kept until the demo stops. Admins have their own, since a view may name what visitors cannot see. */
@Injectable()
export class SavedViewsService {
  private readonly ofAdmins = new Map<string, SavedView>();
  private readonly ofVisitors = new Map<string, SavedView>();

  constructor(private readonly filterable: FilterableService) {}

  list(request: HttpRequest): SavedView[] {
    return [...this.viewsOf(request).values()];
  }

  /** Checks a view, and keeps it in its normal spelling. It replaces a view of the same name. */
  async save({ name, view }: SavedViewDto, request: HttpRequest): Promise<SavedView> {
    const saved = { name, view: await this.filterable.normalize(directoryTemplate, view, request) };
    const views = this.viewsOf(request);
    if (!views.has(name) && views.size >= MAX_VIEWS)
      throw new ConflictException(`The demo keeps at most ${MAX_VIEWS} views.`);
    views.set(name, saved);
    return saved;
  }

  private viewsOf(request: HttpRequest): Map<string, SavedView> {
    return isAdmin(request) ? this.ofAdmins : this.ofVisitors;
  }
}
