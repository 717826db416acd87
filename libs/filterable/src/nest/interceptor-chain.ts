import { misconfigured } from '../errors/configuration.error.js';

/**
 * The instances of `FilterableInterceptor` that one request has met, outermost first. With a global subclass that
 * adds the tenant, and another on the route that drops the count, the specification must have both changes. So
 * `super.specify` of each one leads to the one outside it, as if it extended that class.
 */
export class InterceptorChain<Interceptor extends object> {
  private interceptors: Interceptor[] = [];
  /** The interceptors that have called `super.specify` since the last one joined. */
  private readonly passedOn = new Set<Interceptor>();

  get isEmpty(): boolean {
    return this.interceptors.length === 0;
  }

  /** Whether a subclass of this interceptor has run, which has done all that this one would. */
  covers({ constructor: type }: Interceptor): boolean {
    return this.interceptors.some((member) => member instanceof type && member.constructor !== type);
  }

  /** Adds the innermost interceptor. It takes the place of those whose classes it extends. */
  join(interceptor: Interceptor): void {
    const others = this.interceptors.filter((member) => !(interceptor instanceof member.constructor));
    this.interceptors = [...others, interceptor];
    this.passedOn.clear();
  }

  /** The interceptor that `super.specify` of this one leads to. The outermost has none. */
  passOn(interceptor: Interceptor): Interceptor | undefined {
    this.passedOn.add(interceptor);
    return this.interceptors[this.interceptors.indexOf(interceptor) - 1];
  }

  /** Fails if an inner interceptor made a specification by itself, since what the outer ones add may be a scope. */
  requireUnbroken(): void {
    const index = this.interceptors.findLastIndex((member) => !this.passedOn.has(member));
    if (index <= 0) return;
    const outer = this.interceptors[index - 1]!.constructor.name;
    const inner = this.interceptors[index]!.constructor.name;
    misconfigured(`${outer} and ${inner} are on one route, so ${inner} must pass the request to super.specify`);
  }
}
