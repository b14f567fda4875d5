apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [workloads.yaml]
labels:
  - {pairs: {app.kubernetes.io/name: thermrig}, includeSelectors: true}
patches:
  - {path: every-service.yaml, target: {kind: Deployment|StatefulSet}}
