import { Type } from '@mikro-orm/core';

type Digits = string | null | undefined;

/** Stored as nine digits and shown as `12-3456789`. Reads, writes and filters all go through it. */
export class TaxNumberType extends Type<Digits, Digits> {
  override convertToDatabaseValue(shown: Digits): Digits {
    return shown && shown.replaceAll('-', '');
  }

  override convertToJSValue(stored: Digits): Digits {
    return stored && stored.replace(/^(\d{2})(\d{7})$/, '$1-$2');
  }

  override getColumnType(): string {
    return 'varchar(9)';
  }
}
