schema: generated/schema.graphql
documents: src/**/*.{ts,tsx}
generates:
  generated/client/:
    preset: client
    presetConfig:
      fragmentMasking: false
    config:
      useTypeImports: true
      enumsAsTypes: true
      # Apollo Client asks for __typename everywhere but at the root.
      nonOptionalTypename: true
      skipTypeNameForRoot: true
      strictScalars: true
      scalars:
        BigInt: string
        Date: string
        DateTime: string
        Decimal: string
        JSON: unknown
        Time: string
        UUID: string
