import { useGraphiQL } from '@graphiql/react';
import { type ReactNode, useState } from 'react';
import { formatDialect, postgresql } from 'sql-formatter';
import { type Statement, statementsOf } from './transport.js';

const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

const cost = (rows: number, milliseconds: number): string => `${counted(rows, 'row')} · ${milliseconds.toFixed(1)} ms`;

/** A long list of columns would push the table out of sight. */
const abridged = (sql: string): string => sql.replace(/^select (?:(?! from ).){30,} from /, 'select … from ');

function formatted(sql: string): string {
  try {
    return formatDialect(sql, { dialect: postgresql, expressionWidth: 80 });
  } catch {
    // A resolver's own SQL may be beyond the formatter.
    return sql;
  }
}

function StatementRow({ sql, rows, milliseconds }: Statement): ReactNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <li>
      <details onToggle={(event) => setOpen(event.currentTarget.open)}>
        <summary>
          <code>{abridged(sql)}</code>
          <span>{cost(rows, milliseconds)}</span>
        </summary>
        {isOpen && <pre>{formatted(sql)}</pre>}
      </details>
    </li>
  );
}

/** The statements behind the last response. */
export function SqlPanel(): ReactNode {
  const response = useGraphiQL((state) => state.lastResponse);
  const statements = (response && statementsOf(response)) ?? [];
  const total = (key: 'rows' | 'milliseconds'): number => statements.reduce((sum, each) => sum + each[key], 0);
  const summary = `${counted(statements.length, 'statement')} · ${cost(total('rows'), total('milliseconds'))}`;
  return (
    <details className="sql-panel">
      <summary>
        <strong>SQL</strong>
        <span>{statements.length > 0 ? summary : response ? 'No statements' : 'Run an operation to see its SQL'}</span>
      </summary>
      <ol>
        {statements.map((statement, index) => (
          <StatementRow key={index} {...statement} />
        ))}
      </ol>
    </details>
  );
}
