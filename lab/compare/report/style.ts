export const STYLE = `
body { font: 16px/1.45 system-ui, sans-serif; color: #1a1a1a; background: #fff; max-width: 1160px; margin: 0 auto; padding: 1rem; }
p, li { max-width: 80ch; overflow-wrap: anywhere; }
h2 { margin: 2.5rem 0 .5rem; padding-top: 1rem; border-top: 1px solid #bbb; }
h3 { font-size: 1rem; margin: 0; }
a { color: #005a8f; }
table { border-collapse: collapse; font-size: .9rem; }
th, td { text-align: left; vertical-align: top; padding: .25rem .8rem .25rem 0; border-bottom: 1px solid #e2e2e2; }
.scroll, details { overflow-x: auto; }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 500px), 1fr)); gap: 1.25rem; }
figure { margin: 0; padding: .75rem; border: 1px solid #ccc; border-radius: 6px; break-inside: avoid; min-width: 0; }
figure > svg { font-size: 13px; overflow: visible; }
figure p { margin: .5rem 0; font-size: .92rem; }
figure .basis { margin: 0 0 .25rem; color: #555; }
.legend { display: flex; flex-wrap: wrap; gap: .1rem 1rem; list-style: none; margin: .25rem 0 .75rem; padding: 0; font-size: .88rem; }
.legend li { display: flex; align-items: center; gap: .35rem; }
.verdict { font-weight: 600; white-space: nowrap; padding: 0 .35rem; border-radius: 4px; background: #e8e8e8; }
.supported { background: #cfe6f7; }
.contradicted, .problem { background: #fbd9bf; }
.mixed { background: #f8f3b8; }
.evidence { display: block; color: #555; }
summary { cursor: pointer; font-size: .88rem; color: #555; }
`;
