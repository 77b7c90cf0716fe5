version: v2
plugins:
  - local: protoc-gen-ts_proto
    out: p4/runtime/generated
    strategy: all
    opt:
      - outputServices=grpc-js
      - forceLong=bigint
      - importSuffix=.js
      - esModuleInterop=true
      - enumsAsLiterals=true
      - useOptionals=messages
      - useExactTypes=false
      - outputJsonMethods=from-only
      - comments=false
