import { context, type Span, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import type { ListReport, ReportedStatement } from 'nestjs-filterable';

/** Makes a span for the list, below the span that was active in its caller, and one below that for each statement. */
export function traceList(report: ListReport): void {
  const tracer = trace.getTracer('nestjs-filterable');
  const list = tracer.startSpan(`${report.operation} ${report.entity}`, {
    startTime: new Date(report.startedAt),
    attributes: {
      'list.route': report.route,
      'list.strategies': report.strategies.map(
        ({ task, name, gaveUp }) => `${task}: ${name}${gaveUp ? ', gave up' : ''}`,
      ),
      'list.statements': report.totals.statements,
    },
  });
  const inList = trace.setSpan(context.active(), list);
  for (const statement of report.statements) {
    const attributes = { 'db.query.text': statement.sql, 'db.response.returned_rows': statement.rows };
    const options = { kind: SpanKind.CLIENT, startTime: new Date(statement.startedAt), attributes };
    end(tracer.startSpan(`SELECT ${report.entity}`, options, inList), statement);
  }
  end(list, report);
}

function end(span: Span, { startedAt, milliseconds, error }: ListReport | ReportedStatement): void {
  if (error) span.setStatus({ code: SpanStatusCode.ERROR }).setAttribute('error.type', error.code ?? error.name);
  span.end(new Date(startedAt + milliseconds));
}
